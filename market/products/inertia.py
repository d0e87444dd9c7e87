"""Inertia, of which the system needs enough to ride through its largest loss."""

import numpy as np

from gridgame.market.design.margins import headroom_mw_per_mws
from gridgame.market.products.product import Product

INERTIA = Product(
    name="inertia",
    quantity="inertia_mws",
    unit="MW·s",
    price_unit="$/h per MW·s",
    requirement=lambda case, _: np.full(case.periods, case.inertia_required_mws),
    check="gridgame.market.checker.requirements:inertia",
    tied_up_mw=headroom_mw_per_mws,
    may_exceed=True,
    per_mw=16.0,
    priority=16.0,
    withheld_by="withhold_inertia",
    limited_by="max_inertia_s",
)
