"""What one auction decided: the schedule, the prices and the money."""

from collections.abc import Mapping
from dataclasses import dataclass

from gridgame.market.base.series import Array
from gridgame.market.products.prices import Prices
from gridgame.market.schedule import Schedule


@dataclass(frozen=True)
class Payment:
    """Dollars for each product in each period, and a side payment for the horizon."""

    by_product: Mapping[str, Array]
    # Uplift.
    side: float

    @property
    def energy(self) -> Array:
        return self.by_product["energy"]

    @property
    def reserve(self) -> Array:
        return self.by_product["reserve"]

    @property
    def inertia(self) -> Array:
        return self.by_product["inertia"]

    @property
    def total(self) -> float:
        return float(sum(paid.sum() for paid in self.by_product.values()) + self.side)


@dataclass(frozen=True)
class Settlement:
    """Load pays for the energy that it is served, and for all reserve and inertia delivered."""

    to_assets: Mapping[str, Payment]
    from_load: Payment
    # The sum over lines of flow times the price difference.
    congestion_rent: float


@dataclass(frozen=True)
class Outcome:
    schedule: Schedule
    # None under a rule that posts no prices: all money is then in side payments.
    prices: Prices | None
    settlement: Settlement
    # The dollars by which the pricing step may miss its exact answer, where it proves a bound.
    pricing_bound: float | None
    warnings: tuple[str, ...]
    # Whether another seed could have broken a tie in another way.
    drew_lots: bool
