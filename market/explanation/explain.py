"""Explain the `restricted` prices of one period."""

from market.clearing.commit import Cleared
from market.errors import SolverError
from market.explanation.conditions import OptimalityConditions
from market.explanation.propositions import nodal_theorem, propositions
from market.explanation.ranges import price_ranges
from market.explanation.records import Explanation
from market.prices import Prices


def explain_prices(cleared: Cleared, prices: Prices, period: int, bus: str) -> Explanation:
    """`period` counts from 1."""
    t, conditions = period - 1, OptimalityConditions(cleared, prices)
    own = list(conditions.breakdowns(t))
    nodal, full_lines = nodal_theorem(cleared, prices, t, bus)
    breakdowns = (nodal, *propositions(cleared, prices, t, bus, own), *own)
    for each in breakdowns:
        size = 1 + sum(abs(part) for part in each.parts.values())
        if abs(sum(each.parts.values()) - each.price) > 1e-6 * size:
            raise SolverError(
                f"the parts of the {each.product} price ({each.view} {each.subject}) add up to "
                f"{sum(each.parts.values()):.8g}, not {each.price:.8g}"
            )
    limits = (*full_lines, *conditions.binding_limits(t))
    return Explanation(price_ranges(cleared, prices, t, bus), breakdowns, limits)
