"""Read an experiment file."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridgame.agents.games.choice import split_path
from gridgame.agents.games.experiment import FORMAT, Experiment, without_format
from gridgame.agents.games.settings import map_strategies, merged
from gridgame.experiments.bundled.examples import experiment_path
from gridgame.market.assets.registry import asset_tables
from gridgame.market.base.arguments import as_fields, as_path, shown, wrong
from gridgame.market.base.errors import Faults, InputError, located
from gridgame.market.bundled import case_names
from gridgame.market.case.case import Case
from gridgame.market.io.decoding import read_text

# What a function takes for an experiment. A dict holds the keys of a file.
Source = Experiment | str | Path | Mapping[str, Any]


def load_experiment(experiment: Source) -> Experiment:
    """Read an experiment, without playing it.

    Args:
        experiment: A TOML file, a bundled name, a dict of a file's keys, or an `Experiment`.

    Returns:
        The experiment, whose paths start from its file's folder.

    Raises:
        InputError: It cannot be read, or has wrong keys or values, which are listed together.

    Example:
        >>> load_experiment("learning").case
        'illustrative'
    """
    faults = Faults()
    found = read_experiment(experiment, faults)
    faults.raise_any()
    return found


def read_experiment(source: Source, faults: Faults) -> Experiment:
    """Note any faults, and return what is sound, in which the caller may look for more."""
    if isinstance(source, Experiment):
        return source
    if isinstance(source, Mapping):
        return sound_part(without_format({"format": FORMAT, **source}), faults)
    path = path_of(source)
    table = read_toml(path)
    if "sweep" in table:
        raise InputError(f"{source} has a [sweep] table: run it with `gridgame sweep`")
    return experiment_from_table(table, path, faults)


def path_of(source: object) -> Path:
    if isinstance(source, Case):
        raise wrong("experiment", source.name, "this is a case, so give Experiment(case=...)")
    path = as_path("experiment", source, "give a TOML file, a bundled name or an Experiment")
    return experiment_path(source if isinstance(source, str) else path)


def sound_part(fields: Mapping[str, Any], faults: Faults, place: str = "") -> Experiment:
    """Make the experiment, or note its faults and make one of the keys that have none."""
    with faults.caught(place):
        return Experiment(**as_fields("experiment", fields))
    kept = {"case": fields.get("case")}
    if not isinstance(kept["case"], str | Path | Case):
        faults.raise_any()
    for key, value in fields.items():
        is_divisible = isinstance(value, Mapping) and key != "other_firms"
        for piece in [{name: item} for name, item in value.items()] if is_divisible else [value]:
            with suppress(InputError):
                Experiment(**(trial := merged(kept, {str(key): piece})))
                kept = trial
    return Experiment(**kept)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        # Spelt out, a line shows characters that an editor hides, such as a no-break space.
        number = re.search(r"at line (\d+)", str(error))
        lines = text.split("\n")
        line = f", which reads {shown(lines[int(number[1]) - 1])}" if number else ""
        raise InputError(
            f"{path} is not valid TOML: {error}{line}. Write `key = value`, with text in straight "
            "quotes, ordinary spaces and a point in decimals"
        ) from None


def experiment_from_table(table: Mapping[str, Any], path: Path, faults: Faults) -> Experiment:
    """Make the experiment that the file at `path` holds. Its paths start from its own folder."""
    folder = path.absolute().parent

    def beside_the_file(strategy: str) -> str:
        where, name = split_path(strategy)
        if where.endswith(".py"):
            return f"{folder / where}:{name}"
        is_beside = where.isidentifier() and (folder / f"{where}.py").is_file()
        return f"{folder / where}.py:{name}" if is_beside else strategy

    if "format" not in table:
        faults.add(f"`format = {FORMAT}` is missing from the top", str(path))
    with located(str(path)):
        table = without_format({"format": FORMAT, **table})
    fields = {"name": path.stem} | map_strategies(table, beside_the_file)
    if fields.pop("sources", None) is not None:
        faults.add("unknown key 'sources'; name a strategy's file as \"file.py:Class\"", str(path))
    case = fields.get("case")
    if isinstance(case, str) and case:
        is_bundled = case in case_names() and not _is_a_case(folder / case)
        fields["case"] = case if is_bundled else str(folder / case)
    return sound_part(fields, faults, str(path))


def _is_a_case(folder: Path) -> bool:
    return any((folder / f"{table}.csv").is_file() for table in asset_tables())
