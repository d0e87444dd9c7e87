"""Wind farms' limits and bid costs."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gridgame.market.assets.wind.records import WindBid, WindFarm, WindSchedule
from gridgame.market.base.series import Array
from gridgame.market.case.case import Case
from gridgame.market.checker.findings import Findings, tolerance_for
from gridgame.market.checker.tables import stacked, table
from gridgame.market.checker.uncertainty import Shortfall, firm_inertia_s
from gridgame.market.design.rules import Rules


def check_wind(
    findings: Findings,
    case: Case,
    rules: Rules,
    shortfall: Shortfall,
    farms: Sequence[WindFarm],
    bids: Sequence[WindBid],
    plans: Sequence[WindSchedule],
) -> Array:
    """Note every broken limit, and return the bid cost by farm and period."""
    names = [farm.name for farm in farms]
    none_above = partial(findings.none_above, names=names)
    output, rating = stacked(plans, "output_mw"), table(farms, "rating_mw")
    slack_mw = tolerance_for(rating)
    ceiling = np.minimum(table(farms, "forecast_mw"), table(bids, "max_mw", np.inf))
    floor = np.where(table(farms, "curtailable"), table(farms, "min_mw"), ceiling)
    none_above("output passes the forecast or the offer", output - ceiling, slack_mw, "MW")
    none_above("output is curtailed too far", floor - output, slack_mw, "MW")

    constant, inertia = stacked(plans, "inertia_s"), stacked(plans, "inertia_mws")
    most = np.zeros_like(rating)
    if case.frequency is not None and rules.switches.wind_inertia:
        most = np.minimum(firm_inertia_s(farms, case, rules), table(bids, "max_inertia_s", np.inf))
    none_above(
        "the inertia constant is out of range",
        np.maximum(-constant, constant - most),
        tolerance_for(most),
        "s",
    )
    findings.all_zero(
        "inertia is not the constant times the rating",
        inertia - constant * rating,
        tolerance_for(most * rating),
        "MW·s",
        names,
    )
    hourly = table(bids, "linear_cost") * output + table(bids, "inertia_price") * inertia
    return case.period_hours * hourly
