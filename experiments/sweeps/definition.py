"""A sweep as its file or its caller defines it: an experiment, a grid and seeds."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from pydantic import Field

from experiments.bundled.examples import experiment_path
from experiments.games.experiment import Experiment, without_format
from experiments.games.file import experiment_from_table, read_toml
from experiments.games.keys import check_keys, explained, located
from experiments.sweeps.grid import Axis, read_grid
from experiments.sweeps.measures import MARKET_MEASURES, SHOWN_BY_DEFAULT
from market.errors import InputError, unknown_name
from market.record import Record

MOST_RUNS = 100_000


class _SweepTable(Record):
    grid: Any = Field(default_factory=dict)
    seeds: Any = 1
    last_rounds: int | None = Field(default=None, ge=1)
    show: tuple[str, ...] = Field(default=SHOWN_BY_DEFAULT, min_length=1)


@dataclass(frozen=True)
class Definition:
    experiment: Experiment
    axes: tuple[Axis, ...]
    seeds: tuple[int, ...]
    # The rounds at the end of a game that are averaged. None: those that count as late play.
    last_rounds: int | None
    show: tuple[str, ...]
    # The file that holds the grid. Its paths, and the experiment's, then start from its folder.
    grid_file: Path | None


def define(source: Experiment | str | Path, given: Mapping[str, Any]) -> Definition:
    """`given` replaces keys of the file's [sweep] table."""
    path, own = None, {}
    if isinstance(source, Experiment):
        experiment = source
    else:
        path = experiment_path(source)
        table = read_toml(path)
        own = table.pop("sweep", {})
        if not isinstance(own, dict):
            raise InputError(f"{path}: sweep must be a table, headed [sweep]")
        for key in sorted(table.keys() & _SweepTable.model_fields.keys()):
            raise InputError(f"{path}: {key} belongs under [sweep]")
        experiment = experiment_from_table(table, path)
        if "grid" not in given:
            # As written, or a strategy that both name would pass for two different ones.
            experiment = Experiment(**{"name": experiment.name} | without_format(table))
    with located(str(path or "")):
        fields = own | dict(given)
        for key in sorted(fields.keys() & Experiment.model_fields.keys() - {"seed"}):
            raise InputError(f"{key} belongs above [sweep], or as lists under [sweep.grid]")
        check_keys(_SweepTable, fields, "sweep.")
        with explained("sweep."):
            sweep = _SweepTable(**fields)
        for name in sweep.show:
            if name not in MARKET_MEASURES:
                raise InputError(f"in sweep.show: {unknown_name('measure', name, MARKET_MEASURES)}")
        return Definition(
            experiment=experiment,
            axes=read_grid(sweep.grid),
            seeds=_seeds(sweep.seeds, experiment.seed),
            last_rounds=sweep.last_rounds,
            show=tuple(dict.fromkeys(sweep.show)),
            grid_file=None if "grid" in given else path,
        )


def _seeds(given: Any, first: int) -> tuple[int, ...]:
    seeds: Sequence[Any] = ()
    if _is_whole(given) and given <= MOST_RUNS:
        seeds = range(first, first + given)
    elif isinstance(given, Iterable) and not isinstance(given, str | Mapping):
        seeds = list(given)
    if not seeds or not all(_is_whole(seed) and 0 <= seed < 2**63 for seed in seeds):
        raise InputError(
            f"seeds is {given!r}: give how many (1 to {MOST_RUNS:,}), "
            "or a list of whole numbers from 0"
        )
    if len(set(seeds)) < len(seeds):
        raise InputError("seeds lists a seed twice, and its runs would count double: keep one")
    return tuple(map(int, seeds))


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)
