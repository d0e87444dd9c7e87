"""What users run: studies, games, sweeps, plots and the command line."""

from market.base.exports import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "experiments.studies.clear.run": "clear",
        "experiments.studies.verify.run": "verify",
        "experiments.studies.incentives.run": "incentives",
        "experiments.studies.explain.run": "explain",
        "experiments.studies.compare.run": "compare",
        "experiments.studies.stress.run": "stress",
        "experiments.studies.simulate.run": "simulate",
        "agents.games.experiment": "Experiment",
        "experiments.studies.simulate.file": "load_experiment",
        "experiments.studies.simulate.game": "Game",
        "experiments.studies.sweep.run": "sweep",
        "experiments.results.result": "Result load_result",
        "experiments.results.saving": "rebuild_report",
        "market.bundled": "load_case",
        "experiments.bundled.catalogue": "list_examples copy_example",
        "market.io.write": "write_case",
        "market.importers.matpower": "import_matpower",
        "market.importers.rts_gmlc": "import_rts_gmlc",
    },
)
