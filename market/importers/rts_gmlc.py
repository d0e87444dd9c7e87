"""Make a case from one day of RTS-GMLC, NREL's update of the IEEE Reliability Test System."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from market.case.assets import Generator, Storage, WindFarm
from market.case.system import Case, Frequency, Line, Load, Scarcity
from market.case.validation import FieldError
from market.errors import InputError, unknown_name
from market.files.tables import Row, Table
from market.importers.cost_curves import hull_notes, without_rounding_dips
from market.importers.forecast_errors import estimate_errors
from market.importers.rts_gmlc_files import RtsFolder

_THERMAL = ("CT", "CC", "STEAM", "NUCLEAR")
_RENEWABLE = ("WIND", "PV", "RTPV", "HYDRO", "ROR", "CSP")
_UNIT_TYPES = (*_THERMAL, *_RENEWABLE, "STORAGE", "SYNC_COND")
_ABSENT = ("", "NA", "N/A")
_SCARCITY = Scarcity(energy=5000, reserve=1_000_000, inertia=100)

_ASSUMPTIONS = (
    "A thermal unit's cost curve is its heat-rate curve at its fuel price, plus VOM. Every start "
    "costs a cold start's fuel, plus the non-fuel cost.",
    "Combustion turbines start off. Other thermal units start on at their minimum output. All have "
    "been so for long enough to switch at once.",
    "Inertia constants are read as seconds on each unit's Base MVA, and restated on its PMax.",
    "Hydro, solar and wind follow their day-ahead series, read as MW, and are all in wind.csv. All "
    "may be curtailed, although the source makes hydro and rooftop solar must-take.",
    "Hydro gives inertia in every hour in which it has output, but only in designs that let wind "
    "sell inertia. Wind, solar and storage give none, as in the source.",
    "Concentrating solar offers its hourly inflow up to its rating, without its heat store, "
    "minimum output or costs.",
    "Storage loses the square root of its round-trip efficiency each way, and must end the day at "
    "least as full as it began.",
    "Each area's day-ahead load is spread over its buses in proportion to their MW Load.",
    "Lines are lossless and held to their continuous ratings. A transformer's reactance is "
    "multiplied by its ratio.",
    "Wind error is the day-ahead forecast less the hour's mean real-time output. Its mean and "
    "deviation come from the tenth of all hours with the nearest forecast, and are capped at the "
    "forecast. Correlations come from all hours. Load, solar and hydro have no error.",
    f"Assumed scarcity prices, so that every day clears: {_SCARCITY.energy:,.0f} $/MWh for energy, "
    f"{_SCARCITY.reserve:,.0f} $/h for the whole reserve share and {_SCARCITY.inertia:,.0f} $/h "
    "for each MW·s of inertia. Every risk level is 0.05.",
    "Left out: the source's own reserve products, hot and warm starts, start times, outages, "
    "emissions, hydro reservoirs, resistance, shunts, voltages and reactive power.",
)


def import_rts_gmlc(folder: str | Path, *, day: date | str) -> Case:
    """Return 24 hourly periods of RTS-GMLC. `notes` lists what was assumed or left out.

    `folder` holds `SourceData` and `timeseries_data_files`. `day` is a date, or `YYYY-MM-DD`.
    """
    day = _as_date(day)
    files = RtsFolder(folder)
    loads = _loads(files, day)
    table = files.table("gen.csv", "GEN UID")
    rows: dict[str, list[Row]] = {unit_type: [] for unit_type in _UNIT_TYPES}
    for row in table.rows:
        unit_type = table.text(row, "Unit Type").upper()
        if unit_type not in rows:
            raise table.error(unknown_name("unit type", unit_type, rows), row, "Unit Type")
        rows[unit_type].append(row)
    thermal = [_thermal(table, row) for kind in _THERMAL for row in rows[kind]]
    farms = [_renewable(files, table, row, day) for kind in _RENEWABLE for row in rows[kind]]
    correlation = np.eye(len(farms))
    if count := len(rows["WIND"]):
        farms[:count], correlation[:count, :count] = _with_errors(files, farms[:count])
    largest_loss_mw = max((unit.p_max_mw for unit, _ in thermal), default=0.0)
    notes = [
        f"RTS-GMLC on {day}. The data are by DOE/NREL/ALLIANCE, whose terms ask for that credit in "
        "publications, and for their notice to go with every copy.",
        f"Assumed inertia requirement: losing the largest unit, {largest_loss_mw:g} MW, must not "
        "move 60 Hz faster than 1 Hz/s. The allowed deviation is 0.55 Hz.",
        *_ASSUMPTIONS,
        *hull_notes([unit.name for unit, repaired in thermal if repaired]),
    ]
    if count := len(rows["SYNC_COND"]):
        notes.append(f"Left out: synchronous condensers ({count}), which give no real power.")
    if files.has_table("dc_branch.csv"):
        notes.append("Left out: the DC line in dc_branch.csv.")
    storage = [_storage(files, table, row) for row in rows["STORAGE"]]
    lines = _lines(files.table("branch.csv", "UID"))
    try:
        return Case(
            name=f"rts-gmlc-{day}",
            generators=tuple(unit for unit, _ in thermal),
            storage=tuple(storage),
            wind=tuple(farms),
            loads=tuple(loads),
            lines=tuple(lines),
            frequency=Frequency(
                nominal_hz=60,
                max_rocof_hz_per_s=1,
                max_deviation_hz=0.55,
                largest_loss_mw=largest_loss_mw,
            ),
            scarcity=_SCARCITY,
            wind_error_correlation=tuple(map(tuple, correlation)) if rows["WIND"] else None,
            notes=tuple(notes),
        )
    except FieldError as error:
        raise InputError(f"{folder}: {error}") from None


def _as_date(day: date | str) -> date:
    if isinstance(day, date):
        return date(day.year, day.month, day.day)
    try:
        return date.fromisoformat(day)
    except (ValueError, TypeError):
        raise InputError(f"the day {day!r} is not a date; write it like 2020-07-15") from None


@contextmanager
def _blamed(table: Table, row: Row) -> Iterator[None]:
    try:
        yield
    except FieldError as error:
        raise table.error(str(error), row) from None


def _identity(table: Table, row: Row) -> dict[str, Any]:
    return {"name": table.name(row, "GEN UID"), "bus": table.bus(row, "Bus ID")}


def _inertia_s(table: Table, row: Row) -> float:
    """Restate the constant on PMax, which keeps the machine's stored energy."""
    rating_mw = table.number(row, "PMax MW")
    stored_mws = table.number(row, "Inertia MJ/MW") * table.number(row, "Base MVA")
    return stored_mws / rating_mw if rating_mw else 0.0


def _thermal(table: Table, row: Row) -> tuple[Generator, bool]:
    """Return the unit, and whether its cost curve had to be repaired."""

    def figure(column: str) -> float:
        return table.number(row, column)

    p_max_mw, fuel_price = figure("PMax MW"), figure("Fuel Price $/MMBTU")
    points: list[tuple[float, float]] = []
    mw_before = mmbtu_per_h = 0.0
    while table.has(share := f"Output_pct_{len(points)}") and table.text(row, share) not in _ABSENT:
        mw = figure(share) * p_max_mw
        btu_per_kwh = figure(f"HR_incr_{len(points)}" if points else "HR_avg_0")
        mmbtu_per_h += btu_per_kwh * (mw - mw_before) / 1000
        points.append((mw, mmbtu_per_h * fuel_price + figure("VOM") * mw))
        mw_before = mw
    if not points:
        raise table.error("a thermal unit needs a heat-rate curve; add one", row, "Output_pct_0")
    curve, repaired = without_rounding_dips(points)
    # gen.csv says MBTU where its README says MMBTU. Both mean millions of BTU.
    start_heat = "Start Heat Cold MMBTU"
    start_mmbtu = figure(start_heat if table.has(start_heat) else "Start Heat Cold MBTU")
    with _blamed(table, row):
        unit = Generator(
            **_identity(table, row),
            p_max_mw=p_max_mw,
            p_min_mw=figure("PMin MW"),
            inertia_s=_inertia_s(table, row),
            cost_curve=curve,
            startup_cost=start_mmbtu * fuel_price + figure("Non Fuel Start Cost $"),
            shutdown_cost=figure("Non Fuel Shutdown Cost $"),
            min_up_h=figure("Min Up Time Hr"),
            min_down_h=figure("Min Down Time Hr"),
            ramp_mw_per_h=60 * figure("Ramp Rate MW/Min"),
            initial_on=table.text(row, "Unit Type").upper() != "CT",
        )
    return unit, repaired


def _store(files: RtsFolder, name: str) -> tuple[Table, Row]:
    table = files.table("storage.csv", "GEN UID")
    for row in table.rows:
        if table.name(row, "GEN UID") == name and table.text(row, "position").lower() == "head":
            return table, row
    raise table.error(f"has no head storage for {name!r}; add its row")


def _renewable(files: RtsFolder, table: Table, row: Row, day: date) -> WindFarm:
    name, rating_mw = table.name(row, "GEN UID"), table.number(row, "PMax MW")
    if table.text(row, "Unit Type").upper() == "CSP":
        stores, store = _store(files, name)
        inflow = files.series("DAY_AHEAD", stores.name(store, "Storage"), "Natural_Inflow")
        forecast_mw = np.minimum(inflow.hourly_mw(name, day), rating_mw)
    else:
        forecast_mw = files.series("DAY_AHEAD", name, "PMax MW").hourly_mw(name, day)
    inertia_s = _inertia_s(table, row)
    with _blamed(table, row):
        return WindFarm(
            **_identity(table, row),
            p_max_mw=rating_mw,
            forecast_mw=forecast_mw.tolist(),
            inertia_s=(inertia_s * (forecast_mw > 0)).tolist() if inertia_s else 0.0,
        )


def _with_errors(files: RtsFolder, farms: list[WindFarm]) -> tuple[list[WindFarm], np.ndarray]:
    names = [farm.name for farm in farms]
    ahead, real = (
        {name: files.series(simulation, name, "PMax MW") for name in names}
        for simulation in ("DAY_AHEAD", "REAL_TIME")
    )
    days = sorted(set.intersection(*(set(s.days) for s in (*ahead.values(), *real.values()))))
    if not days:
        raise real[names[0]].table.error("shares no day with the day-ahead series; add some")
    history_mw, outcome_mw = (
        np.array([np.hstack([of[name].hourly_mw(name, day) for day in days]) for name in names]).T
        for of in (ahead, real)
    )
    errors = estimate_errors(history_mw, outcome_mw, np.array([f.forecast_mw for f in farms]).T)
    means, deviations = errors.mean_mw.round(2).T + 0.0, errors.std_mw.round(2).T
    return [
        farm.replace(error_mean_mw=mean.tolist(), error_std_mw=std.tolist())
        for farm, mean, std in zip(farms, means, deviations, strict=True)
    ], errors.correlation


def _storage(files: RtsFolder, table: Table, row: Row) -> Storage:
    stores, store = _store(files, table.name(row, "GEN UID"))
    initial_mwh = 1000 * stores.number(store, "Initial Volume GWh")
    with _blamed(table, row):
        return Storage(
            **_identity(table, row),
            discharge_max_mw=table.number(row, "PMax MW"),
            charge_max_mw=table.number(row, "Pump Load MW"),
            energy_max_mwh=1000 * stores.number(store, "Max Volume GWh"),
            energy_initial_mwh=initial_mwh,
            energy_final_mwh=initial_mwh,
            efficiency=math.sqrt(max(table.number(row, "Storage Roundtrip Efficiency"), 0) / 100),
        )


def _loads(files: RtsFolder, day: date) -> list[Load]:
    table = files.table("bus.csv", "Bus ID")
    loaded = [row for row in table.rows if table.number(row, "MW Load")]
    peak_mw: dict[str, float] = defaultdict(float)
    for row in loaded:
        peak_mw[table.bus(row, "Area")] += table.number(row, "MW Load")
    loads = []
    for row in loaded:
        area = table.bus(row, "Area")
        if not peak_mw[area]:
            raise table.error(f"area {area}'s loads add up to 0; correct them", row, "MW Load")
        area_mw = files.series("DAY_AHEAD", area, "MW Load").hourly_mw(area, day)
        mw = area_mw * table.number(row, "MW Load") / peak_mw[area]
        with _blamed(table, row):
            loads.append(Load(bus=table.bus(row, "Bus ID"), mw=mw.tolist()))
    return loads


def _lines(table: Table) -> list[Line]:
    lines = []
    for row in table.rows:
        with _blamed(table, row):
            line = Line(
                name=table.name(row, "UID"),
                from_bus=table.bus(row, "From Bus"),
                to_bus=table.bus(row, "To Bus"),
                reactance_pu=table.number(row, "X") * (table.number(row, "Tr Ratio") or 1),
                limit_mw=table.number(row, "Cont Rating") or None,
            )
        lines.append(line)
    return lines
