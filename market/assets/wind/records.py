"""A wind farm, its bid and its schedule."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from market.assets.records import Asset, AssetSchedule, Bid
from market.base.series import Array, PerPeriod
from market.base.validation import FieldError, NonNegative, Number, Positive

_ROTOR_FIELDS = ("rotor_mass_kg", "rotor_radius_m", "rotor_speed_rad_per_s", "turbine_rating_mw")


class WindBid(Bid):
    """A wind farm's asking prices and offered amounts."""

    linear_cost: PerPeriod = 0.0
    inertia_price: PerPeriod = 0.0
    max_mw: PerPeriod | None = None
    max_inertia_s: PerPeriod | None = None


@dataclass(frozen=True)
class WindSchedule(AssetSchedule):
    output_mw: Array
    inertia_s: Array
    inertia_mws: Array

    @property
    def energy_mw(self) -> Array:
        return self.output_mw

    @property
    def reserve_share(self) -> Array:
        return 0.0 * self.output_mw


class WindFarm(Asset):
    """A wind farm, or any other variable renewable."""

    kind = table = "wind"
    series_files: ClassVar = {
        "wind_forecast": "forecast_mw",
        "wind_inertia": "inertia_s",
        "wind_error_mean": "error_mean_mw",
        "wind_error_std": "error_std_mw",
        "wind_rotor_speed": "rotor_speed_rad_per_s",
    }
    bid_type = WindBid
    schedule_type = WindSchedule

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
