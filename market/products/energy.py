"""Energy, which balances at each bus and has a locational marginal price."""

import numpy as np

from gridgame.market.base.series import Array
from gridgame.market.design.system import System
from gridgame.market.products.product import Product


def load_by_bus(case: System) -> Array:
    """MW, by bus and period."""
    row_of = {bus: row for row, bus in enumerate(case.buses)}
    load_mw = np.zeros((len(row_of), case.periods))
    for load in case.loads:
        load_mw[row_of[load.bus]] += load.mw
    return load_mw


ENERGY = Product(
    name="energy",
    quantity="energy_mw",
    unit="MW",
    price_unit="$/MWh",
    requirement=lambda case, _: load_by_bus(case),
    check="gridgame.market.checker.requirements:energy",
    tied_up_mw=lambda _: 1.0,
    by_bus=True,
    priority=1e6,
    withheld_by="withhold_mw",
)
