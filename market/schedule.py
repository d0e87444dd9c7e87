"""What each asset does in each period. Every array has one entry for each period."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from market.series import Array


@dataclass(frozen=True)
class GeneratorSchedule:
    on: Array
    output_mw: Array
    reserve_share: Array
    inertia_mws: Array

    @property
    def energy_mw(self) -> Array:
        return self.output_mw


@dataclass(frozen=True)
class StorageSchedule:
    discharge_mw: Array
    charge_mw: Array
    discharge_share: Array
    charge_share: Array
    inertia_s: Array
    # At the end of each period.
    level_mwh: Array
    inertia_mws: Array

    @property
    def energy_mw(self) -> Array:
        return self.discharge_mw - self.charge_mw

    @property
    def reserve_share(self) -> Array:
        return self.discharge_share - self.charge_share


@dataclass(frozen=True)
class WindSchedule:
    output_mw: Array
    inertia_s: Array
    inertia_mws: Array

    @property
    def energy_mw(self) -> Array:
        return self.output_mw

    @property
    def reserve_share(self) -> Array:
        return np.zeros_like(self.output_mw)


# Each has `energy_mw`, `reserve_share` and `inertia_mws`: the three products that it sells.
AssetSchedule = GeneratorSchedule | StorageSchedule | WindSchedule


@dataclass(frozen=True)
class Shortage:
    """What went unmet at the scarcity prices. Energy rows follow `Case.buses`."""

    energy_mw: Array
    surplus_mw: Array
    reserve_share: Array
    inertia_mws: Array
    cost: float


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
