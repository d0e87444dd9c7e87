"""Turn the rows of RTS-GMLC's tables into assets and lines."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from itertools import count, takewhile
from typing import Any

import numpy as np

from gridgame.market.assets.generator.records import Generator
from gridgame.market.assets.storage.records import Storage
from gridgame.market.assets.wind.records import WindFarm
from gridgame.market.base.validation import FieldError
from gridgame.market.case.parts import Line
from gridgame.market.importers.cost_curves import without_rounding_dips
from gridgame.market.importers.forecast_errors import estimate_errors
from gridgame.market.importers.rts_gmlc_files import RtsFolder
from gridgame.market.io.table import Row, Table

_ABSENT = ("", "NA", "N/A")


@contextmanager
def blamed(table: Table, row: Row) -> Iterator[None]:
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


def thermal_unit(table: Table, row: Row) -> tuple[Generator, bool]:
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
    with blamed(table, row):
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


def has_gap_in_curve(table: Table, row: Row) -> bool:
    """Say whether a point of the heat-rate curve follows one that is missing."""
    shares = (f"Output_pct_{point}" for point in count())
    given = [table.text(row, share) not in _ABSENT for share in takewhile(table.has, shares)]
    return given != sorted(given, reverse=True)


def _store(files: RtsFolder, name: str) -> tuple[Table, Row]:
    table = files.table("storage.csv", "GEN UID")
    for row in table.rows:
        if table.name(row, "GEN UID") == name and table.text(row, "position").lower() == "head":
            return table, row
    raise table.error(f"has no head storage for {name!r}; add its row")


def renewable_farm(files: RtsFolder, table: Table, row: Row, day: date) -> WindFarm:
    name, rating_mw = table.name(row, "GEN UID"), table.number(row, "PMax MW")
    if table.text(row, "Unit Type").upper() == "CSP":
        stores, store = _store(files, name)
        inflow = files.series("DAY_AHEAD", stores.name(store, "Storage"), "Natural_Inflow")
        forecast_mw = np.minimum(inflow.hourly_mw(name, day), rating_mw)
    else:
        forecast_mw = files.series("DAY_AHEAD", name, "PMax MW").hourly_mw(name, day)
    inertia_s = _inertia_s(table, row)
    with blamed(table, row):
        return WindFarm(
            **_identity(table, row),
            p_max_mw=rating_mw,
            forecast_mw=forecast_mw.tolist(),
            inertia_s=(inertia_s * (forecast_mw > 0)).tolist() if inertia_s else 0.0,
        )


def with_errors(files: RtsFolder, farms: list[WindFarm]) -> tuple[list[WindFarm], np.ndarray]:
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


def storage_unit(files: RtsFolder, table: Table, row: Row) -> Storage:
    stores, store = _store(files, table.name(row, "GEN UID"))
    initial_mwh = 1000 * stores.number(store, "Initial Volume GWh")
    with blamed(table, row):
        return Storage(
            **_identity(table, row),
            discharge_max_mw=table.number(row, "PMax MW"),
            charge_max_mw=table.number(row, "Pump Load MW"),
            energy_max_mwh=1000 * stores.number(store, "Max Volume GWh"),
            energy_initial_mwh=initial_mwh,
            energy_final_mwh=initial_mwh,
            efficiency=math.sqrt(max(table.number(row, "Storage Roundtrip Efficiency"), 0) / 100),
        )


def branch_line(table: Table, row: Row) -> Line:
    with blamed(table, row):
        return Line(
            name=table.name(row, "UID"),
            from_bus=table.bus(row, "From Bus"),
            to_bus=table.bus(row, "To Bus"),
            reactance_pu=table.number(row, "X") * (table.number(row, "Tr Ratio") or 1),
            limit_mw=table.number(row, "Cont Rating") or None,
        )
