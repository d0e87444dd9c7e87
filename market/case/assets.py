"""Generators, storage and wind farms, with their true costs."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from market.case.validation import (
    CaseRecord,
    FieldError,
    Name,
    NonNegative,
    Number,
    Positive,
    RiskLevel,
)
from market.series import PerPeriod

# Points of (MW, total $ an hour while on), in rising MW.
CostCurve = tuple[tuple[Number, Number], ...]

# A state carried over from a solved round may miss its limits by the solver's tolerance.
_STATE_TOLERANCE = 1e-6
_ROTOR_FIELDS = ("rotor_mass_kg", "rotor_radius_m", "rotor_speed_rad_per_s", "turbine_rating_mw")


class AssetRecord(CaseRecord):
    cost_fields: ClassVar[tuple[str, ...]] = ()

    name: Name
    bus: Name
    owner: Name = ""

    @model_validator(mode="before")
    @classmethod
    def _owns_itself_by_default(cls, data: Any) -> Any:
        if isinstance(data, dict) and not data.get("owner") and "name" in data:
            return data | {"owner": data["name"]}
        return data

    @property
    def is_buyer(self) -> bool:
        """Whether the asset only consumes, so that its cost is a consumer's benefit, negated."""
        return False

    def without_costs(self) -> Self:
        """Return what the operator may know of this asset."""
        fields = type(self).model_fields
        return self.model_copy(update={name: fields[name].default for name in self.cost_fields})

    def _check_within(
        self, field: str, lowest: str | None, highest: str, slack: float = 0
    ) -> Iterator[FieldError]:
        """Check one field, if it is given, against the fields that bound it."""
        value = getattr(self, field)
        if value is None:
            return
        for bound, sign, side in ((lowest, -1, "below"), (highest, 1, "above")):
            if bound is None:
                continue
            limit = getattr(self, bound)
            if sign * (value - limit) > slack * max(1.0, abs(limit)):
                reason = f"{value:.12g} is {side} {bound} ({limit:.12g}); change one of the two"
                yield FieldError((field,), reason)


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

    p_max_mw: Number
    p_min_mw: Number = 0.0
    inertia_s: NonNegative = 0.0
    no_load_cost: Number = 0.0
    linear_cost: Number = 0.0
    quadratic_cost: NonNegative = 0.0
    startup_cost: NonNegative = 0.0
    shutdown_cost: NonNegative = 0.0
    cost_curve: CostCurve = ()
    min_up_h: NonNegative = 0.0
    min_down_h: NonNegative = 0.0
    ramp_mw_per_h: NonNegative | None = None
    initial_on: bool = False
    initial_mw: Number | None = None
    initial_hours: NonNegative | None = None
    must_run: bool = False
    risk: RiskLevel | None = None

    @property
    def rating_mw(self) -> float:
        return max(self.p_max_mw, 0.0)

    @property
    def is_buyer(self) -> bool:
        return self.p_min_mw < 0 and self.p_max_mw <= 0

    @property
    def output_before_mw(self) -> float:
        """Output in the period before the first."""
        if not self.initial_on:
            return 0.0
        return self.p_min_mw if self.initial_mw is None else self.initial_mw

    def _check(self) -> Iterator[FieldError]:
        yield from self._check_within("p_min_mw", None, "p_max_mw")
        if self.initial_on:
            yield from self._check_within("initial_mw", "p_min_mw", "p_max_mw", _STATE_TOLERANCE)
        elif abs(self.initial_mw or 0.0) > _STATE_TOLERANCE:
            reason = f"is {self.initial_mw:g}, but the unit starts off; set initial_on, or drop it"
            yield FieldError(("initial_mw",), reason)
        elif (
            self.must_run
            and self.initial_hours is not None
            and self.initial_hours < self.min_down_h
        ):
            yield FieldError(
                ("must_run",),
                f"the unit has been off for {self.initial_hours:g} h of its min_down_h "
                f"({self.min_down_h:g}), so it cannot run in the first period; "
                "set initial_on, raise initial_hours or drop must_run",
            )
        if self.cost_curve:
            yield from _check_cost_curve(self.cost_curve)

    def _remarks(self) -> list[str]:
        remarks = []
        if self.cost_curve and (self.no_load_cost or self.linear_cost or self.quadratic_cost):
            remarks.append(
                f"generator {self.name!r} has a cost curve, so its no_load_cost, linear_cost "
                "and quadratic_cost are not used"
            )
        if self.ramp_mw_per_h == 0 and self.p_max_mw > self.p_min_mw:
            remarks.append(
                f"generator {self.name!r} has a ramp_mw_per_h of 0, so its output cannot move; "
                "leave it empty for no limit"
            )
        return remarks


def _check_cost_curve(curve: CostCurve) -> Iterator[FieldError]:
    if len(curve) < 2:
        yield FieldError(("cost_curve", 0, 0), "a cost curve needs two points or more; add one")
    slope_before = -float("inf")
    for point, ((mw_before, cost_before), (mw, cost)) in enumerate(pairwise(curve), start=1):
        if mw <= mw_before:
            reason = f"{mw:g} MW follows {mw_before:g} MW; give each point a higher output"
            yield FieldError(("cost_curve", point, 0), reason)
            return
        slope = (cost - cost_before) / (mw - mw_before)
        if slope < slope_before - 1e-9 * max(1.0, abs(slope)):
            yield FieldError(
                ("cost_curve", point, 1),
                f"the marginal cost falls from {slope_before:.10g} to {slope:.10g} $/MWh at "
                f"{mw_before:g} MW; make the curve convex, with a slope that never falls",
            )
        slope_before = slope


class Storage(AssetRecord):
    """A battery, which may also sell reserve and virtual inertia."""

    kind = "storage"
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
            "energy_initial_mwh", "energy_min_mwh", "energy_max_mwh", _STATE_TOLERANCE
        )
        yield from self._check_within("energy_final_mwh", None, "energy_max_mwh")
        yield from self._check_within("inertia_fixed_s", None, "inertia_max_s")


class WindFarm(AssetRecord):
    """A wind farm, or any other variable renewable."""

    kind = "wind"

    p_max_mw: NonNegative
    forecast_mw: tuple[NonNegative, ...]
    error_mean_mw: Number | tuple[Number, ...] = 0.0
    error_std_mw: NonNegative | tuple[NonNegative, ...] = 0.0
    inertia_s: NonNegative | tuple[NonNegative, ...] = 0.0
    inertia_error_mean_s: Number = 0.0
    inertia_error_std_s: NonNegative = 0.0
    curtailable: bool = True
    # One turbine's figures, from which the inertia constant follows.
    rotor_mass_kg: Positive | None = None
    rotor_radius_m: Positive | None = None
    rotor_speed_rad_per_s: NonNegative | tuple[NonNegative, ...] | None = None
    turbine_rating_mw: Positive | None = None

    @property
    def rating_mw(self) -> float:
        return self.p_max_mw

    @property
    def inertia_forecast_s(self) -> PerPeriod:
        """The forecast inertia constant: a series if given, else the rotor's, else `inertia_s`."""
        mass_kg, radius_m = self.rotor_mass_kg, self.rotor_radius_m
        speed, rating_mw = self.rotor_speed_rad_per_s, self.turbine_rating_mw
        if isinstance(self.inertia_s, tuple) or speed is None:
            return self.inertia_s
        assert mass_kg and radius_m and rating_mw
        moment_kg_m2 = mass_kg * radius_m**2 / 9
        seconds_per_speed_squared = moment_kg_m2 / (2 * rating_mw * 1e6)
        if isinstance(speed, tuple):
            return tuple(seconds_per_speed_squared * value**2 for value in speed)
        return seconds_per_speed_squared * speed**2

    def _check(self) -> Iterator[FieldError]:
        for period, mw in enumerate(self.forecast_mw):
            if mw > self.p_max_mw * (1 + 1e-12):
                yield FieldError(
                    ("forecast_mw", period),
                    f"{mw:.12g} is above the farm's p_max_mw ({self.p_max_mw:.12g}); "
                    "change one of the two",
                )
        missing = [field for field in _ROTOR_FIELDS if getattr(self, field) is None]
        if 0 < len(missing) < len(_ROTOR_FIELDS):
            reason = f"is missing; give all of {', '.join(_ROTOR_FIELDS)}, or none"
            yield FieldError((missing[0],), reason)
        if not missing and isinstance(self.inertia_s, float) and self.inertia_s:
            reason = "the rotor's figures give the inertia constant too; drop one or the other"
            yield FieldError(("inertia_s",), reason)


Asset = Generator | Storage | WindFarm
