"""The markets that the benchmark clears."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridgame.agents.games.changes import CaseChanges
from gridgame.market.assets.records import Bids
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.bundled import load_case
from gridgame.market.case.case import Case
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.rules import Rules
from gridgame.market.importers.rts_gmlc import import_rts_gmlc


class Workload(NamedTuple):
    # Given the RTS-GMLC folder, which only one of them needs.
    build: Callable[[Path | None], Case]
    gap: float = 1e-4
    # With rounds, the time is that of one round on new random bids, after compiling.
    rounds: int = 0


def congested() -> Case:
    case = CaseChanges(wind_scale=2).apply(load_case("ieee118"))
    lines = [line.replace(limit_mw=line.limit_mw and 0.7 * line.limit_mw) for line in case.lines]
    return case.replace(lines=lines)


def with_more_assets(case: Case, times: int) -> Case:
    """Copies of each asset, their costs spread by up to 10%, and load to match."""
    rng, groups = np.random.default_rng(0), {}
    for group in ("generators", "storage", "wind"):
        groups[group] = [
            asset.replace(
                name=f"{asset.name}-{copy}",
                owner=f"{asset.name}-{copy}",
                **{
                    field: cost * rng.uniform(0.9, 1.1)
                    for field in asset.cost_fields
                    if (cost := getattr(asset, field))
                },
            )
            for asset in getattr(case, group)
            for copy in range(times)
        ]
    return CaseChanges(load_scale=times).apply(case.replace(**groups))


def with_more_periods(case: Case, times: int) -> Case:
    """The day over and over, its load moved by up to 5% from day to day."""
    scale = np.repeat(np.random.default_rng(0).uniform(1.0, 1.05, times), case.periods)
    loads = [load.replace(mw=np.tile(load.mw, times) * scale) for load in case.loads]
    wind = [
        farm.replace(**{name: value * times for name, value in farm if isinstance(value, tuple)})
        for farm in case.wind
    ]
    return case.replace(loads=loads, wind=wind)


def rts_gmlc_day(folder: Path | None) -> Case:
    assert folder is not None
    return import_rts_gmlc(folder, day=date(2020, 7, 15))


def random_bids(case: Case, rounds: int) -> list[Bids]:
    """Mark-ups of up to 100% for every asset, so that no profile repeats."""
    rng, conditions = np.random.default_rng(0), Conditions.of(case, Rules())
    return [
        {
            asset.name: Adjustment(markup=rng.random()).bid(asset, conditions)
            for asset in case.assets
        }
        for _ in range(rounds)
    ]


WORKLOADS = {
    "illustrative": Workload(lambda _: load_case("illustrative")),
    "round": Workload(lambda _: load_case("illustrative"), rounds=20),
    "ieee118": Workload(lambda _: load_case("ieee118")),
    "congested": Workload(lambda _: congested(), gap=1e-3),
    "rts-gmlc": Workload(rts_gmlc_day, gap=5e-3),
    "assets-x10": Workload(lambda _: with_more_assets(load_case("illustrative"), 10)),
    "periods-x10": Workload(lambda _: with_more_periods(load_case("illustrative"), 10)),
}
