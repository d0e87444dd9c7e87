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
    """The operator's plan for the whole system."""

    assets: Mapping[str, AssetSchedule]
    # Rows follow `Case.lines`; positive runs from `from_bus` to `to_bus`.
    flows_mw: Array
    # Rows follow `Case.buses`. Flow = base_mva · (from − to − phase shift) / reactance_pu.
    angles_rad: Array
    shortage: Shortage
    # The accepted bids plus the cost of shortage: what the operator minimised.
    bid_cost: float
    # No schedule has a lower bid cost than this.
    lower_bound: float
    # bid_cost − lower_bound, as proved, over the bid cost of production: the sellers' alone.
    gap: float
