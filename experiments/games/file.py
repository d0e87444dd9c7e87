"""Read an experiment file."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments.bundled import case_names
from experiments.bundled.examples import experiment_path
from experiments.games.choice import split_path
from experiments.games.experiment import Experiment, without_format
from experiments.games.keys import located
from experiments.games.settings import map_strategies
from market.errors import InputError
from market.files.decoding import read_text


def load_experiment(experiment: Experiment | str | Path) -> Experiment:
    """Return an experiment, given a TOML file, a bundled name or the experiment itself."""
    if isinstance(experiment, Experiment):
        return experiment
    path = experiment_path(experiment)
    table = read_toml(path)
    if "sweep" in table:
        raise InputError(f"{experiment} has a [sweep] table: run it with `gridgame sweep`")
    return experiment_from_table(table, path)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write `key = value`, with text in straight "
            "quotes and a point in decimals"
        ) from None


def experiment_from_table(table: Mapping[str, Any], path: Path) -> Experiment:
    """Make the experiment that the file at `path` holds. Its paths start from its own folder."""
    folder = path.absolute().parent

    def beside_the_file(strategy: str) -> str:
        where, name = split_path(strategy)
        if where.endswith(".py"):
            return f"{folder / where}:{name}"
        is_beside = where.isidentifier() and (folder / f"{where}.py").is_file()
        return f"{folder / where}.py:{name}" if is_beside else strategy

    with located(str(path)):
        fields = {"name": path.stem} | map_strategies(without_format(table), beside_the_file)
        if "sources" in fields:
            raise InputError("unknown key 'sources'; name a strategy's file as \"file.py:Class\"")
        case = fields.get("case")
        if isinstance(case, str) and case:
            is_bundled = case in case_names() and not _is_a_case(folder / case)
            fields["case"] = case if is_bundled else str(folder / case)
        return Experiment(**fields)


def _is_a_case(folder: Path) -> bool:
    return (folder / "generators.csv").is_file()
