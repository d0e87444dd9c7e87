"""Buyers' limits and stated benefits."""

from collections.abc import Sequence

import numpy as np

from gridgame.market.assets.demand.records import Demand, DemandBid, DemandSchedule
from gridgame.market.base.series import Array
from gridgame.market.case.case import Case
from gridgame.market.checker.findings import Findings, tolerance_for
from gridgame.market.checker.tables import stacked, table
from gridgame.market.checker.uncertainty import Shortfall
from gridgame.market.design.rules import Rules


def check_demand(
    findings: Findings,
    case: Case,
    rules: Rules,
    shortfall: Shortfall,
    buyers: Sequence[Demand],
    bids: Sequence[DemandBid],
    plans: Sequence[DemandSchedule],
) -> Array:
    """Note every broken limit, and return the bid's benefit, negated, by buyer and period."""
    used, names = stacked(plans, "consumption_mw"), [buyer.name for buyer in buyers]
    most = np.minimum(table(buyers, "p_max_mw"), table(buyers, "max_mw", np.inf))
    most = np.minimum(most, table(bids, "max_mw", np.inf))
    excess = np.maximum(-used, used - most)
    findings.none_above("consumption is out of range", excess, tolerance_for(used), "MW", names)
    mean_value = table(bids, "value_per_mwh") - table(bids, "value_slope") * used / 2
    return -case.period_hours * mean_value * used
