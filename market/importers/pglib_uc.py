"""Import a case of pglib-uc, the IEEE PES benchmark library for unit commitment."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gridgame.market.assets.generator.records import Generator
from gridgame.market.assets.wind.records import WindFarm
from gridgame.market.base.arguments import as_path
from gridgame.market.base.errors import located
from gridgame.market.base.validation import FieldError
from gridgame.market.case.case import Case
from gridgame.market.case.parts import Load
from gridgame.market.importers.cost_curves import lower_hull
from gridgame.market.importers.findings import Findings, listed
from gridgame.market.importers.pglib_uc_file import Thermal, read_day

_BUS = "1"
# By our field, the library's that has the same value.
_THERMAL = {
    "p_min_mw": "power_output_minimum",
    "p_max_mw": "power_output_maximum",
    "ramp_up_mw_per_h": "ramp_up_limit",
    "ramp_down_mw_per_h": "ramp_down_limit",
    "startup_limit_mw": "ramp_startup_limit",
    "shutdown_limit_mw": "ramp_shutdown_limit",
    "min_up_h": "time_up_minimum",
    "min_down_h": "time_down_minimum",
    "initial_on": "unit_on_t0",
    "must_run": "must_run",
}
_RENEWABLE = {"min_mw": "power_output_minimum", "forecast_mw": "power_output_maximum"}
_INITIAL = {"initial_mw": "power_output_t0", "initial_hours": "time_down_t0"}
_NOTES = (
    "From a case in the format of Power Grid Lib - Unit Commitment (pglib-uc). That library's data "
    "is under the Creative Commons Attribution 4.0 licence, and its README says whom to cite.",
    "Periods are hours, everything is at one bus, and each unit is its own firm. There is no "
    "inertia requirement, forecast error or scarcity price.",
    "Renewables cost nothing, and each is rated at its highest hourly maximum.",
)


def import_pglib_uc(file: str | Path) -> Case:
    """Make a case whose least cost is that of the library's own model.

    Args:
        file: One of the library's JSON files, or another in its format.

    Returns:
        The case, with its assumptions in `notes`.

    Raises:
        InputError: The file is damaged or in another format. The message names each field.
    """
    path = as_path("file", file)
    day, findings = read_day(path), Findings()
    generators, farms = [], []
    for name, unit in day.thermal_generators.items():
        with _in_its_words(findings, f"{path}, thermal_generators.{name}", _THERMAL | _INITIAL):
            generators.append(_generator(name, unit))
    for name, farm in day.renewable_generators.items():
        with _in_its_words(findings, f"{path}, renewable_generators.{name}", _RENEWABLE):
            least, most = farm.power_output_minimum, farm.power_output_maximum
            floor = least if any(least) else 0.0
            farms.append(
                WindFarm(name=name, bus=_BUS, p_max_mw=max(most), forecast_mw=most, min_mw=floor)
            )
    findings.raise_any()
    bent = [
        made.name
        for made, unit in zip(generators, day.thermal_generators.values(), strict=True)
        if 0 < len(made.cost_curve) < len(unit.piecewise_production)
    ]
    if bent:
        note = "Points above a convex cost curve were dropped, as the model never uses them"
        findings.notes.append(f"{note}: {listed(bent)}.")
    with located(str(path)):
        return Case(
            name=path.stem.strip() or "pglib-uc",
            generators=tuple(generators),
            wind=tuple(farms),
            loads=(Load(bus=_BUS, mw=day.demand),),
            spinning_required_mw=day.reserves if any(day.reserves or ()) else None,
            notes=(*_NOTES, *findings.notes),
        )


def _generator(name: str, unit: Thermal) -> Generator:
    fields: dict[str, Any] = {ours: getattr(unit, theirs) for ours, theirs in _THERMAL.items()}
    points = tuple((point.mw, point.cost) for point in unit.piecewise_production)
    if len(points) == 1 or unit.power_output_minimum == unit.power_output_maximum:
        fields["no_load_cost"] = min(cost for _, cost in points)
    else:
        # The model mixes the points freely, and so pays their lower hull.
        fields["cost_curve"] = lower_hull(points)
    hottest, *colder = unit.startup
    return Generator(
        name=name,
        bus=_BUS,
        startup_cost=hottest.cost,
        cold_starts=tuple((each.lag, each.cost - hottest.cost) for each in colder),
        initial_mw=unit.power_output_t0 if unit.unit_on_t0 else None,
        initial_hours=unit.time_up_t0 if unit.unit_on_t0 else unit.time_down_t0,
        pglib_uc_rules=True,
        **fields,
    )


@contextmanager
def _in_its_words(findings: Findings, place: str, names: Mapping[str, str]) -> Iterator[None]:
    """Note a record's faults under the names that the file has for its fields."""
    try:
        yield
    except FieldError as error:
        for fault in error.faults:
            told = str(FieldError(fault.path, fault.reason))
            findings.add(
                f"{place}." + re.sub(r"\w+", lambda word: names.get(word[0], word[0]), told)
            )
