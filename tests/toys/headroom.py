"""A toy product: MW that must stand ready, as the case's `headroom_required_mw` says."""

import numpy as np

from gridgame.market.products.product import Product


def required(case, _):
    return np.full(case.periods, getattr(case, "headroom_required_mw", 0.0))


HEADROOM = Product(
    name="headroom",
    quantity="headroom_mw",
    unit="MW",
    price_unit="$/h per MW",
    requirement=required,
    check="tests.toys.headroom:required",
    tied_up_mw=lambda _: 1.0,
    may_exceed=True,
    case_fields=("headroom_required_mw",),
)
