"""What users run: studies, games, sweeps, plots and the command line."""

from market.base.exports import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "experiments.studies.clear": "clear",
        "experiments.studies.verify": "verify",
        "experiments.studies.incentives": "incentives",
        "experiments.studies.explain": "explain",
        "experiments.studies.compare": "compare",
        "experiments.studies.stress.study": "stress",
        "experiments.studies.simulate.study": "simulate",
        "agents.games.experiment": "Experiment",
        "experiments.studies.simulate.file": "load_experiment",
        "experiments.studies.simulate.game": "Game",
        "experiments.sweeps.study": "sweep",
        "experiments.results.result": "Result",
        "experiments.results.loading": "load_result",
        "experiments.results.saving": "rebuild_report",
        "experiments.bundled": "load_case",
        "experiments.bundled.catalogue": "list_examples copy_example",
        "market.io.write": "write_case",
        "market.importers.matpower": "import_matpower",
        "market.importers.rts_gmlc": "import_rts_gmlc",
    },
)
