"""Reserve: participation factors in the wind forecast error, which add up to 1."""

import numpy as np

from gridgame.market.design.margins import power_margins_mw
from gridgame.market.products.product import Product

RESERVE = Product(
    name="reserve",
    quantity="reserve_share",
    unit="of the full share",
    price_unit="$/h per full share",
    requirement=lambda _, conditions: np.array(conditions.needs_reserve, dtype=float),
    check="gridgame.market.checker.requirements:reserve",
    tied_up_mw=lambda facts: float(np.abs(power_margins_mw(facts, facts.risk.generator)).max()),
    delivers_mw=lambda conditions: np.array(conditions.error_mean_mw),
    per_mw=None,
    priority=1e2,
    withheld_by="withhold_share",
    limited_by="max_share",
)
