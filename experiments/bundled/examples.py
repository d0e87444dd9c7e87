"""The example experiments that are installed with the package."""

import tomllib
from pathlib import Path

from gridgame.market.base.errors import InputError, unknown_name

EXPERIMENTS = Path(__file__).parent / "experiments"


def experiment_names() -> tuple[str, ...]:
    """Return the names of the bundled experiments."""
    return tuple(sorted(file.stem for file in EXPERIMENTS.glob("*.toml")))


def experiment_questions() -> dict[str, str]:
    """Return the question that each bundled experiment answers, by name."""
    files = {name: EXPERIMENTS / f"{name}.toml" for name in experiment_names()}
    return {
        name: tomllib.loads(file.read_text(encoding="utf-8"))["question"]
        for name, file in files.items()
    }


def experiment_path(experiment: str | Path) -> Path:
    """Return the file that `experiment` names. An existing file wins over a bundled name."""
    path = Path(experiment)
    try:
        is_file, is_folder = path.is_file(), path.is_dir()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if is_file:
        return path
    # Before folders, since `--out learning` makes one of the same name.
    if str(experiment) in experiment_names():
        return EXPERIMENTS / f"{experiment}.toml"
    if is_folder:
        raise InputError(f"{path} is a folder: name an experiment's TOML file")
    raise InputError(
        f"there is no file {str(experiment)!r}, and "
        + unknown_name("bundled experiment", str(experiment), experiment_names()).replace(
            "unknown", "no", 1
        )
    )
