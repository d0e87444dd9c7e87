"""Check assets kind by kind, and gather what they sell."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from market.bids.records import Bids
from market.case.assets import Asset
from market.case.system import Case
from market.checker.findings import Findings
from market.checker.generators import check_generators
from market.checker.storage import check_storage
from market.checker.tables import Sales, stacked
from market.checker.uncertainty import total_shortfall
from market.checker.wind import check_wind
from market.rules import Rules
from market.schedule import AssetSchedule
from market.series import Array

# Each returns its assets' bid cost in each period.
_CHECKS: dict[str, Callable[..., Array]] = {
    "generator": check_generators,
    "storage": check_storage,
    "wind": check_wind,
}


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
    for kind, check in _CHECKS.items():
        rows = [row for row, asset in enumerate(assets) if asset.kind == kind]
        if rows:
            units = [assets[row] for row in rows]
            offers = [bids[unit.name] for unit in units]
            cost[rows] = check(
                findings, case, rules, shortfall, units, offers, [plans[row] for row in rows]
            )
    return Sales(
        names=[asset.name for asset in assets],
        buses=[asset.bus for asset in assets],
        energy_mw=stacked(plans, "energy_mw").reshape(shape),
        reserve_share=stacked(plans, "reserve_share").reshape(shape),
        inertia_mws=stacked(plans, "inertia_mws").reshape(shape),
        cost=cost,
        reserve_required=shortfall.reserve_required,
    )
