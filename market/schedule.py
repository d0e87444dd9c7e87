"""The operator's plan. Every array has one entry for each period."""

from collections.abc import Mapping
from dataclasses import dataclass

from gridgame.market.assets.records import AssetSchedule
from gridgame.market.base.series import Array


@dataclass(frozen=True)
class Shortage:
    """What went unmet at the scarcity prices. Rows by bus follow `Case.buses`."""

    # By product.
    short: Mapping[str, Array]
    surplus_mw: Array
    cost: float

    @property
    def energy_mw(self) -> Array:
        return self.short["energy"]

    @property
    def reserve_share(self) -> Array:
        return self.short["reserve"]

    @property
    def inertia_mws(self) -> Array:
        return self.short["inertia"]


@dataclass(frozen=True)
class Schedule:
    """The operator's plan for the whole system.

    Attributes:
        assets: Each asset's schedule, by name.
        flows_mw: A row for each of `Case.lines`. Positive runs from `from_bus` to `to_bus`.
        angles_rad: A row for each of `Case.buses`.
        shortage: What went unmet at the scarcity prices.
        bid_cost: The accepted bids plus the cost of shortage, which the operator minimised.
        lower_bound: No schedule has a lower bid cost than this.
        gap: The proved optimality gap: bid cost less its bound, over the sellers' bid cost.
    """

    assets: Mapping[str, AssetSchedule]
    flows_mw: Array
    angles_rad: Array
    shortage: Shortage
    bid_cost: float
    lower_bound: float
    gap: float
