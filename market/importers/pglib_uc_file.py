"""The JSON file of a pglib-uc case, with each fault under the file's own name for its field."""

import json
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from gridgame.market.base.errors import InputError
from gridgame.market.base.limits import MAX_PERIODS
from gridgame.market.base.validation import CaseRecord, FieldError, NonNegative, Number
from gridgame.market.io.decoding import read_text

_Hours = Annotated[int, Field(ge=0, le=10**9)]
# The library's files end a cost curve on a limit only to the last digits.
_ROUNDING = 1e-9


class _Startup(CaseRecord):
    kind = "start-up category"

    lag: _Hours
    cost: NonNegative


class _Point(CaseRecord):
    kind = "point"

    mw: Number
    cost: Number


class Thermal(CaseRecord):
    kind = "thermal generator"

    must_run: Literal[0, 1]
    power_output_minimum: NonNegative
    power_output_maximum: NonNegative
    ramp_up_limit: NonNegative
    ramp_down_limit: NonNegative
    ramp_startup_limit: NonNegative
    ramp_shutdown_limit: NonNegative
    time_up_minimum: _Hours
    time_down_minimum: _Hours
    power_output_t0: NonNegative
    unit_on_t0: Literal[0, 1]
    time_up_t0: _Hours
    time_down_t0: _Hours
    startup: Annotated[tuple[_Startup, ...], Field(min_length=1)]
    piecewise_production: Annotated[tuple[_Point, ...], Field(min_length=1)]
    # The key names the unit.
    name: Any = None

    def faults(self) -> Iterator[FieldError]:
        """Yield what contradicts the model, and what it allows but no real unit does."""
        low, high = self.power_output_minimum, self.power_output_maximum
        points, lags = self.piecewise_production, [each.lag for each in self.startup]
        for at, limit, name in ((0, low, "minimum"), (len(points) - 1, high, "maximum")):
            if abs(points[at].mw - limit) > _ROUNDING * max(high, 1.0):
                reason = f"is {points[at].mw:.12g}, and must be power_output_{name} ({limit:.12g})"
                yield FieldError(("piecewise_production", at, "mw"), reason)
        for at, (before, point) in enumerate(pairwise(points), start=1):
            if point.mw <= before.mw and low != high:
                reason = f"{point.mw:g} follows {before.mw:g}; give each point a higher output"
                yield FieldError(("piecewise_production", at, "mw"), reason)
        for at, (hotter, colder) in enumerate(pairwise(self.startup), start=1):
            if colder.lag <= hotter.lag:
                reason = f"{colder.lag} follows {hotter.lag}; list the categories from hot to cold"
                yield FieldError(("startup", at, "lag"), reason)
            elif colder.cost < hotter.cost:
                reason = f"{colder.cost:g} follows {hotter.cost:g}; a colder start cannot cost less"
                yield FieldError(("startup", at, "cost"), reason)
        if len(lags) > 1 and lags[0] > max(self.time_down_minimum, 1):
            reason = f"is {lags[0]}, which leaves a sooner start without a category"
            yield FieldError(("startup", 0, "lag"), f"{reason}; make it time_down_minimum")
        if len(lags) > 1 and self.unit_on_t0 and self.time_down_t0:
            reason = f"is {self.time_down_t0}, but unit_on_t0 is 1; change one of the two"
            yield FieldError(("time_down_t0",), reason)


class Renewable(CaseRecord):
    kind = "renewable generator"

    power_output_minimum: tuple[NonNegative, ...]
    power_output_maximum: tuple[NonNegative, ...]
    name: Any = None


class Day(CaseRecord):
    kind = "case"

    time_periods: Annotated[int, Field(ge=1, le=MAX_PERIODS)]
    demand: tuple[Number, ...]
    thermal_generators: dict[str, Thermal]
    reserves: tuple[NonNegative, ...] | None = None
    renewable_generators: dict[str, Renewable] = Field(default_factory=dict)

    def _check(self) -> Iterator[FieldError]:
        series: dict[tuple[str, ...], Any] = {
            ("demand",): self.demand,
            ("reserves",): self.reserves,
        }
        for name, farm in self.renewable_generators.items():
            for field in ("power_output_minimum", "power_output_maximum"):
                series["renewable_generators", name, field] = getattr(farm, field)
        for path, values in series.items():
            if values is not None and len(values) != self.time_periods:
                reason = f"has {len(values)} values, but time_periods is {self.time_periods}"
                yield FieldError(path, reason)
        for name, unit in self.thermal_generators.items():
            for fault in unit.faults():
                yield FieldError(("thermal_generators", name, *fault.path), fault.reason)


def read_day(path: Path) -> Day:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(fields := dict(pairs)) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"{path}: {key!r} is given twice in one object; remove or rename one")
        return fields

    text = read_text(path)
    try:
        fields = json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON, as a pglib-uc case is: {error}") from None
    if not isinstance(fields, dict) or fields.keys().isdisjoint(Day.model_fields):
        raise InputError(
            f"{path} is not a pglib-uc case, which is an object with time_periods, demand and "
            "thermal_generators"
        )
    try:
        return Day(**fields)
    except FieldError as error:
        raise FieldError(error.path, error.reason, str(path), error.others) from None
