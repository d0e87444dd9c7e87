"""Generators, storage and wind farms, with their true costs."""

from typing import Any, ClassVar, Self

from pydantic import model_validator

from market.record import Record
from market.series import PerPeriod

# Points of (MW, total $ an hour while on), in rising MW.
CostCurve = tuple[tuple[float, float], ...]


class AssetRecord(Record):
    kind: ClassVar[str]
    cost_fields: ClassVar[tuple[str, ...]] = ()

    name: str
    bus: str
    owner: str = ""

    @model_validator(mode="before")
    @classmethod
    def _owns_itself_by_default(cls, data: Any) -> Any:
        if isinstance(data, dict) and not data.get("owner") and "name" in data:
            return data | {"owner": data["name"]}
        return data

    def without_costs(self) -> Self:
        """Return what the operator may know of this asset."""
        fields = type(self).model_fields
        return self.model_copy(update={name: fields[name].default for name in self.cost_fields})


class Generator(AssetRecord):
    """A synchronous machine that is on or off in each period."""

    kind = "generator"
    cost_fields = (
        "no_load_cost",
        "linear_cost",
        "quadratic_cost",
        "startup_cost",
        "shutdown_cost",
        "cost_curve",
    )

    p_max_mw: float
    p_min_mw: float = 0.0
    inertia_s: float = 0.0
    no_load_cost: float = 0.0
    linear_cost: float = 0.0
    quadratic_cost: float = 0.0
    startup_cost: float = 0.0
    shutdown_cost: float = 0.0
    cost_curve: CostCurve = ()
    min_up_h: float = 0.0
    min_down_h: float = 0.0
    ramp_mw_per_h: float | None = None
    initial_on: bool = False
    initial_mw: float | None = None
    initial_hours: float | None = None
    must_run: bool = False
    risk: float | None = None

    @property
    def rating_mw(self) -> float:
        return max(self.p_max_mw, 0.0)

    @property
    def output_before_mw(self) -> float:
        """Output in the period before the first."""
        if not self.initial_on:
            return 0.0
        return self.p_min_mw if self.initial_mw is None else self.initial_mw


class Storage(AssetRecord):
    """A battery, which may also sell reserve and virtual inertia."""

    kind = "storage"
    cost_fields = ("discharge_cost", "charge_cost")

    discharge_max_mw: float
    charge_max_mw: float
    energy_max_mwh: float
    energy_initial_mwh: float
    energy_min_mwh: float = 0.0
    energy_final_mwh: float | None = None
    efficiency: float = 1.0
    inertia_max_s: float = 0.0
    inertia_fixed_s: float | None = None
    discharge_cost: float = 0.0
    charge_cost: float = 0.0
    risk: float | None = None

    @property
    def rating_mw(self) -> float:
        return self.discharge_max_mw


class WindFarm(AssetRecord):
    """A wind farm, or any other variable renewable."""

    kind = "wind"

    p_max_mw: float
    forecast_mw: tuple[float, ...]
    error_mean_mw: PerPeriod = 0.0
    error_std_mw: PerPeriod = 0.0
    inertia_s: PerPeriod = 0.0
    inertia_error_mean_s: float = 0.0
    inertia_error_std_s: float = 0.0
    curtailable: bool = True

    @property
    def rating_mw(self) -> float:
        return self.p_max_mw

    @property
    def inertia_forecast_s(self) -> PerPeriod:
        """The forecast inertia constant."""
        return self.inertia_s


Asset = Generator | Storage | WindFarm
