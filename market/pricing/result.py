"""What a pricing rule returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from gridgame.market.clearing.commit import Cleared
from gridgame.market.clearing.valid_prices import ValidPrices
from gridgame.market.pricing.selection import merit_order_prices, select_prices
from gridgame.market.products.prices import Prices


@dataclass(frozen=True)
class Pricing:
    prices: Prices | None = None
    # Dollars over the horizon, by asset.
    side_payments: Mapping[str, float] = field(default_factory=dict)
    # The dollars by which the rule may miss its exact answer, where it proves a bound.
    bound: float | None = None
    warnings: tuple[str, ...] = ()
    # The set from which the prices were chosen, and that set narrowed to them. A merit
    # order needs neither.
    valid: ValidPrices | None = None
    posted: ValidPrices | None = None

    @classmethod
    def in_merit_order(cls, cleared: Cleared, *, relaxed: bool = False) -> Self | None:
        """The duals with the commitment fixed, which relaxing it leaves alone if none was open."""
        merit = cleared.merit_order
        if merit is None or (relaxed and merit.chose_commitment):
            return None
        return cls(merit_order_prices(cleared, merit))

    @classmethod
    def chosen_from(cls, valid: ValidPrices, cleared: Cleared) -> Self:
        posted = select_prices(cleared, valid)
        return cls(posted.chosen, valid=valid, posted=posted)
