"""How far each product may go short, and what that is worth at posted prices."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridgame.market.base.series import Array
from gridgame.market.case.case import Case
from gridgame.market.design.conditions import Conditions
from gridgame.market.products.prices import Prices
from gridgame.market.products.product import Product
from gridgame.market.products.registry import products_in
from gridgame.market.schedule import Shortage


class Slack(NamedTuple):
    """One way to meet a balance at a scarcity price."""

    product: Product
    # 1 where it stands in for supply, and -1 where it disposes of it.
    sign: int
    price: float
    most: Array

    @property
    def name(self) -> str:
        return f"{self.product.name}_{'short' if self.sign > 0 else 'surplus'}"


def slacks(case: Case, conditions: Conditions) -> Iterator[Slack]:
    """A product falls short by at most its requirement, so a bus sheds at most its load.

    A bus spills at most its assets' ratings and any negative load.
    """
    for product in products_in(case).values():
        if (price := case.scarcity.of(product.name)) is None:
            continue
        needed = product.requirement(case, conditions)
        yield Slack(product, 1, price, needed.clip(0))
        if product.by_bus:
            row_of = {bus: row for row, bus in enumerate(case.buses)}
            rows, ratings = zip(
                *sorted((row_of[a.bus], a.rating_mw) for a in case.assets), strict=True
            )
            most = np.bincount(rows, ratings, len(row_of))[:, None] + (-needed).clip(0)
            yield Slack(product, -1, price, most)


def shortage_gain(
    case: Case, conditions: Conditions, prices: Prices, scheduled: Shortage | None = None
) -> float:
    """The most that shortage, as a seller at the scarcity prices, could gain over its schedule."""
    gain = 0.0
    for product, sign, scarcity, most in slacks(case, conditions):
        price = prices.by_product[product.name]
        margin = sign * np.array([price[bus] for bus in case.buses] if product.by_bus else price)
        margin = margin - scarcity
        # A price that is the scarcity price but for rounding earns nothing, however much is sold.
        margin[np.abs(margin) <= 1e-9 * scarcity] = 0.0
        gain += float((margin.clip(0) * most).sum())
        if scheduled is not None:
            sold = scheduled.short[product.name] if sign > 0 else scheduled.surplus_mw
            gain -= float((margin * sold).sum())
    return case.period_hours * max(gain, 0.0)
