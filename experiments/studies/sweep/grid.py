"""The settings that a sweep varies, and the values that each takes."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from gridgame.agents.games.changes import CaseChanges
from gridgame.agents.games.experiment import Experiment
from gridgame.agents.games.settings import as_data, nested
from gridgame.market.base.arguments import plain
from gridgame.market.base.errors import Faults, InputError, unknown_name
from gridgame.market.case.case import Case
from gridgame.market.design.rules import Rules

# A value as a table shows it.
Label = bool | int | float | str

_NOT_IN_A_GRID = {
    "seed": "list the seeds as `seeds`, beside the grid",
    "replications": "each replication is a run already",
    "variants": "every variant is played at each point already",
    "name": "it changes no result",
    "question": "it changes no result",
    "sources": 'name a strategy\'s file as "file.py:Class"',
}


@dataclass(frozen=True)
class Axis:
    path: tuple[str, ...]
    values: tuple[Any, ...]

    @property
    def key(self) -> str:
        """The path as TOML spells it, which is also the name of its column."""
        return _dotted(self.path)

    @property
    def labels(self) -> tuple[Label, ...]:
        """Numbers, or booleans, where all the values are. Otherwise text."""
        kinds = {type(value) for value in self.values}
        if kinds <= {int, float} or kinds == {bool}:
            return self.values
        return tuple(map(spelt, self.values))


def read_grid(grid: Mapping[str, Any], faults: Faults, place: str) -> tuple[Axis, ...]:
    """Take lists of values, under nested tables or dotted keys. Return the axes without faults."""
    if not isinstance(grid, Mapping):
        faults.add("the grid must be a table of lists, such as rules.design = [1, 6]", place)
        return ()
    axes: dict[str, Axis] = {}
    for key, table in grid.items():
        for path, values in _leaves(_path_of(nested(str(key), None)), table):
            with faults.caught(place):
                axis = _axis(path, values)
                if axes.setdefault(axis.key, axis) is not axis:
                    raise InputError(f"{axis.key} is in the grid twice: keep one")
    return tuple(axes.values())


def spelt(value: Any) -> str:
    """Write a value much as TOML does, without quotes."""
    if isinstance(value, Case):
        return value.name
    value = as_data(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {spelt(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(spelt, value)) + "]"
    if isinstance(value, type):
        return value.__name__
    return str(value).lower() if isinstance(value, bool | None) else str(value)


def _leaves(path: tuple[str, ...], values: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(values, Mapping) and values:
        for key, inner in values.items():
            yield from _leaves((*path, str(key)), inner)
    else:
        yield path, values


def _axis(path: tuple[str, ...], values: Any) -> Axis:
    values = plain(values)
    if isinstance(values, set | frozenset):
        raise InputError(f"{_dotted(path)} is a set, which has no order: give a list")
    if isinstance(values, str) or not isinstance(values, Iterable) or hasattr(values, "model_dump"):
        raise InputError(f"{_dotted(path)} needs a list of values, in square brackets")
    if not (listed := tuple(map(_plain, values))):
        raise InputError(f"{_dotted(path)} has no values: list some, or drop it")
    axis = Axis(path, listed)
    _check_start(axis)
    for label, count in Counter(axis.labels).items():
        if count > 1:
            raise InputError(f"{axis.key} lists {spelt(label)} twice: keep one")
    return axis


def _plain(value: Any) -> Any:
    if isinstance(value, PurePath):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _path_of(table: Any) -> tuple[str, ...]:
    if table is None:
        return ()
    [(name, inner)] = table.items()
    return (name, *_path_of(inner))


def _dotted(path: tuple[str, ...]) -> str:
    return ".".join(
        name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)
        for name in path
    )


def _check_start(axis: Axis) -> None:
    start = axis.path[0]
    if start in _NOT_IN_A_GRID:
        raise InputError(f"{start} cannot be in the grid: {_NOT_IN_A_GRID[start]}")
    if start in Experiment.model_fields:
        return
    sections = {"rules": Rules, "changes": CaseChanges, "case": Case}
    for section, record in sections.items():
        if start in record.model_fields:  # type: ignore[attr-defined]
            raise InputError(f"unknown key {axis.key!r} in the grid: write {section}.{axis.key}")
    known = [key for key in Experiment.model_fields if key not in _NOT_IN_A_GRID]
    raise InputError(f"in the grid: {unknown_name('key', start, known)}")
