"""What users run: studies, games, sweeps, plots and the command line."""

from importlib import import_module
from typing import Any

# Public name -> its module, loaded on first use to keep start-up fast. No name may be that of a
# module or folder beside this file, which would replace it once imported.
_EXPORTS = {
    "clear": "experiments.studies.clear",
    "verify": "experiments.studies.verify",
    "incentives": "experiments.studies.incentives",
    "explain": "experiments.studies.explain",
    "compare": "experiments.studies.compare",
    "simulate": "experiments.games.simulate",
    "Experiment": "experiments.games.experiment",
    "load_experiment": "experiments.games.file",
    "Game": "experiments.games.game",
    "list_examples": "experiments.bundled.catalogue",
    "copy_example": "experiments.bundled.catalogue",
    "load_case": "experiments.bundled",
    "write_case": "market.files.write",
    "import_matpower": "market.importers.matpower",
    "import_rts_gmlc": "market.importers.rts_gmlc",
    "Result": "experiments.results.result",
    "load_result": "experiments.results.loading",
    "rebuild_report": "experiments.results.saving",
    "stress": "experiments.studies.stress.study",
    "sweep": "experiments.sweeps.study",
}

__all__ = list(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_EXPORTS[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
