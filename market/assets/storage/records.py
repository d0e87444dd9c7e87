"""A battery, its bid and its schedule."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from market.assets.records import Asset, AssetSchedule, Bid
from market.base.series import Array, PerPeriod
from market.base.tolerance import FEASIBILITY
from market.base.validation import FieldError, NonNegative, Number, RiskLevel


class StorageBid(Bid):
    """A battery's stated costs and offered amounts."""

    fractions = ("max_share",)

    discharge_cost: PerPeriod = 0.0
    charge_cost: PerPeriod = 0.0
    # Asked for the discharging share only: the charging share sells no reserve.
    reserve_price: PerPeriod = 0.0
    inertia_price: PerPeriod = 0.0
    max_discharge_mw: PerPeriod | None = None
    max_charge_mw: PerPeriod | None = None
    max_share: PerPeriod | None = None
    max_inertia_s: PerPeriod | None = None


@dataclass(frozen=True)
class StorageSchedule(AssetSchedule):
    discharge_mw: Array
    charge_mw: Array
    discharge_share: Array
    charge_share: Array
    inertia_s: Array
    # The state of charge at the end of each period.
    level_mwh: Array
    inertia_mws: Array

    @property
    def energy_mw(self) -> Array:
        return self.discharge_mw - self.charge_mw

    @property
    def reserve_share(self) -> Array:
        return self.discharge_share - self.charge_share


class Storage(Asset):
    """A battery, which may also sell reserve and virtual inertia."""

    kind = table = "storage"
    bid_type = StorageBid
    schedule_type = StorageSchedule
    cost_fields = ("discharge_cost", "charge_cost")

    discharge_max_mw: NonNegative
    charge_max_mw: NonNegative
    energy_max_mwh: NonNegative
    energy_initial_mwh: Number
    energy_min_mwh: NonNegative = 0.0
    energy_final_mwh: NonNegative | None = None
    efficiency: Annotated[float, Field(gt=0, le=1)] = 1.0
    inertia_max_s: NonNegative = 0.0
    inertia_fixed_s: NonNegative | None = None
    discharge_cost: Number = 0.0
    charge_cost: Number = 0.0
    risk: RiskLevel | None = None

    @property
    def rating_mw(self) -> float:
        return self.discharge_max_mw

    def _check(self) -> Iterator[FieldError]:
        yield from self._check_within("energy_min_mwh", None, "energy_max_mwh")
        yield from self._check_within(
            "energy_initial_mwh", "energy_min_mwh", "energy_max_mwh", FEASIBILITY
        )
        yield from self._check_within("energy_final_mwh", None, "energy_max_mwh")
        yield from self._check_within("inertia_fixed_s", None, "inertia_max_s")
