"""Check assets kind by kind, and gather what they sell."""

from collections.abc import Mapping, Sequence
from pkgutil import resolve_name

import numpy as np

from gridgame.market.assets.records import Asset, AssetSchedule, Bids
from gridgame.market.assets.registry import KINDS
from gridgame.market.case.case import Case
from gridgame.market.checker.findings import Findings
from gridgame.market.checker.tables import Sales, stacked
from gridgame.market.checker.uncertainty import total_shortfall
from gridgame.market.design.rules import Rules
from gridgame.market.products.registry import PRODUCTS


def check_assets(
    findings: Findings,
    case: Case,
    rules: Rules,
    assets: Sequence[Asset],
    bids: Bids,
    schedules: Mapping[str, AssetSchedule],
) -> Sales:
    shortfall = total_shortfall(case)
    plans = [schedules[asset.name] for asset in assets]
    shape = (len(assets), case.periods)
    cost = np.zeros(shape)
    for kind, entry in KINDS.items():
        rows = [row for row, asset in enumerate(assets) if asset.kind == kind]
        if rows:
            units = [assets[row] for row in rows]
            offers = [bids[unit.name] for unit in units]
            # Each kind's check returns its assets' bid cost in each period.
            cost[rows] = resolve_name(entry.check)(
                findings, case, rules, shortfall, units, offers, [plans[row] for row in rows]
            )
    return Sales(
        names=[asset.name for asset in assets],
        buses=[asset.bus for asset in assets],
        sold={
            name: stacked(plans, each.quantity).reshape(shape) for name, each in PRODUCTS.items()
        },
        cost=cost,
        required={
            name: resolve_name(each.check)(case, shortfall) for name, each in PRODUCTS.items()
        },
    )
