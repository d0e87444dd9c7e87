"""Check assets kind by kind, and gather what they sell."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from gridgame.market.assets.records import Asset, AssetSchedule, Bids
from gridgame.market.assets.registry import KINDS
from gridgame.market.base.loading import named
from gridgame.market.base.series import Array, Indices
from gridgame.market.case.case import Case
from gridgame.market.checker.findings import Findings
from gridgame.market.checker.tables import Sales, listed, stacked
from gridgame.market.checker.uncertainty import total_shortfall
from gridgame.market.design.rules import Rules
from gridgame.market.products.registry import products_in


def check_assets(
    findings: Findings,
    case: Case,
    rules: Rules,
    assets: Sequence[Asset],
    bids: Bids,
    schedules: Mapping[str, AssetSchedule],
) -> Sales:
    cost = check_limits(findings, case, rules, assets, bids, schedules)
    plans, shortfall = [schedules[asset.name] for asset in assets], total_shortfall(case)
    products = products_in(case).items()
    return Sales(
        names=[asset.name for asset in assets],
        buses=[asset.bus for asset in assets],
        sold={name: stacked(plans, each.quantity) for name, each in products},
        cost=cost,
        required={name: named(each.check)(case, shortfall) for name, each in products},
    )


def check_limits(
    findings: Findings,
    case: Case,
    rules: Rules,
    assets: Sequence[Asset],
    bids: Bids,
    schedules: Mapping[str, AssetSchedule],
) -> Array:
    """Note every limit that an asset breaks, and return the bid cost by asset and period."""
    shortfall, cost = total_shortfall(case), np.zeros((len(assets), case.periods))
    for kind, rows, units in _by_kind(tuple(assets)):
        offers = listed(tuple([bids[unit.name] for unit in units]))
        plans = [schedules[unit.name] for unit in units]
        # Each kind's check returns its assets' bid cost in each period.
        check = named(KINDS[kind].check)
        cost[rows] = check(findings, case, rules, shortfall, units, offers, plans)
    return cost


@lru_cache(maxsize=32)
def _by_kind(assets: tuple[Asset, ...]) -> list[tuple[str, Indices, list[Asset]]]:
    rows = {kind: [row for row, each in enumerate(assets) if each.kind == kind] for kind in KINDS}
    return [
        (kind, np.array(own), listed(tuple(assets[row] for row in own)))
        for kind, own in rows.items()
        if own
    ]
