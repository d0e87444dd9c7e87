"""How far each product may go short, and what that is worth at posted prices."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from market.case.system import Case
from market.physics.conditions import Conditions
from market.prices import Prices
from market.series import Array


class Slack(NamedTuple):
    """One way to meet a balance at a scarcity price."""

    name: str
    product: str
    # 1 where it stands in for supply, and -1 where it disposes of it.
    sign: float
    most: Array


def load_by_bus(case: Case) -> Array:
    row_of = {bus: row for row, bus in enumerate(case.buses)}
    load_mw = np.zeros((len(row_of), case.periods))
    for load in case.loads:
        load_mw[row_of[load.bus]] += load.mw
    return load_mw


def ratings_by_bus(case: Case) -> Array:
    row_of = {bus: row for row, bus in enumerate(case.buses)}
    rows, ratings = zip(*sorted((row_of[a.bus], a.rating_mw) for a in case.assets), strict=True)
    return np.bincount(rows, ratings, len(row_of)).astype(float)


def slacks(case: Case, conditions: Conditions) -> Iterator[Slack]:
    """A bus sheds at most its load, and spills at most its ratings and any negative load.

    Reserve and inertia fall short by at most their requirements.
    """
    if case.scarcity.energy is not None:
        load = load_by_bus(case)
        yield Slack("energy_short", "energy", 1, np.maximum(load, 0.0))
        spill = ratings_by_bus(case)[:, None] + np.maximum(-load, 0.0)
        yield Slack("energy_surplus", "energy", -1, spill)
    if case.scarcity.reserve is not None:
        yield Slack("reserve_short", "reserve", 1, np.array(conditions.needs_reserve, dtype=float))
    if case.scarcity.inertia is not None:
        yield Slack("inertia_short", "inertia", 1, np.full(case.periods, case.inertia_required_mws))


def slack_margins(
    case: Case, conditions: Conditions, prices: Prices
) -> Iterator[tuple[Slack, Array]]:
    """Each slack, with what one unit of it would earn in each period at these prices."""
    for slack in slacks(case, conditions):
        price = getattr(prices, slack.product)
        if slack.product == "energy":
            price = np.array([price[bus] for bus in case.buses])
        scarcity = getattr(case.scarcity, slack.product)
        margin = slack.sign * price - scarcity
        # A price that is the scarcity price but for rounding earns nothing, however much is sold.
        margin[np.abs(margin) <= 1e-9 * scarcity] = 0.0
        yield slack, case.period_hours * margin
