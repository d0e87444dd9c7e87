"""How much of each shipped product must be bought."""

import numpy as np

from gridgame.market.base.series import Array
from gridgame.market.case.case import Case
from gridgame.market.checker.uncertainty import Shortfall


def energy(case: Case, shortfall: Shortfall) -> Array:
    row_of = {bus: row for row, bus in enumerate(case.buses)}
    load = np.zeros((len(row_of), case.periods))
    for each in case.loads:
        load[row_of[each.bus]] += each.mw
    return load


def reserve(case: Case, shortfall: Shortfall) -> Array:
    return shortfall.reserve_required


def inertia(case: Case, shortfall: Shortfall) -> Array:
    return np.zeros(case.periods) + case.inertia_required_mws


def spinning(case: Case, shortfall: Shortfall) -> Array:
    return np.zeros(case.periods) + (case.spinning_required_mw or 0.0)
