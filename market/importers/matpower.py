"""Make a case from a MATPOWER file, by the conventions of its DC optimal power flow."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from market.case.assets import Generator
from market.case.limits import MAX_CELLS, MAX_NAME_LENGTH
from market.case.system import Case, Frequency, Line, Load
from market.case.validation import FieldError
from market.errors import InputError
from market.importers.cost_curves import hull_notes, without_rounding_dips
from market.importers.matpower_file import MatpowerFile, parse_matpower
from market.importers.matpower_options import load_factors, with_inertia
from market.importers.matpower_tables import TABLE_NAMES, MatpowerRow, numeric_rows

_ISOLATED = 4
_PIECEWISE, _POLYNOMIAL = 1, 2
# MATPOWER takes a rating this large, like one of 0, for no limit.
_UNLIMITED_MW = 1e10
_LABELS = ("version", "baseMVA", "gen_name")


def import_matpower(
    file: str | Path,
    *,
    load_profile: Sequence[float] | str | Path | None = None,
    period_hours: float | None = None,
    free_commitment: bool = False,
    inertia_s: float | Mapping[str, float] | str | Path | None = None,
    min_inertia_s: float | None = None,
    nominal_hz: float | None = None,
) -> Case:
    """Read a MATPOWER `.m` file, without running it. `notes` lists what was assumed or left out.

    By default the case is MATPOWER's DC optimal power flow: one period, every unit must-run.

    `load_profile` scales the load in each period: factors, or a `period,factor` table.
    `free_commitment` lets units turn off. `inertia_s` is one inertia constant for all units, one
    for each by name, or a `name,inertia_s` table. `min_inertia_s` adds an inertia requirement, at
    `nominal_hz` (60).
    """
    if min_inertia_s is not None and inertia_s is None:
        raise InputError("an inertia requirement needs inertia constants, which MATPOWER lacks")
    if nominal_hz is not None and min_inertia_s is None:
        raise InputError("the nominal frequency is used only by an inertia requirement; give one")
    source = _Conversion(parse_matpower(Path(file)))
    factors, hours = load_factors(load_profile, period_hours)
    generators = source.generators(must_run=not free_commitment)
    lines = source.lines()
    loads = source.loads(factors, generators, lines)
    notes = [
        f"Imported from the MATPOWER file {_printable(Path(file).name)} as a lossless DC network.",
        "One period at the file's load."
        if load_profile is None
        else f"{len(factors)} periods of {hours:g} h: the profile scales PD, but not GS.",
        "Units may turn off. All start on, so stopping costs SHUTDOWN and restarting STARTUP."
        if free_commitment
        else "Every unit in service is must-run and starts on, so none pays a start-up cost.",
        *source.notes,
    ]
    if inertia_s is None:
        notes.append("The file has no inertia constants, so all are 0.")
    else:
        generators = with_inertia(generators, inertia_s)
        notes.append("Inertia constants are the ones given at import, on each unit's PMAX.")
    frequency = None
    if min_inertia_s is not None:
        frequency = Frequency(
            nominal_hz=60 if nominal_hz is None else nominal_hz,
            max_rocof_hz_per_s=0.5,
            max_deviation_hz=0.55,
            min_inertia_s=min_inertia_s,
        )
        notes.append(
            f"{min_inertia_s:g} s of inertia is required, at {frequency.nominal_hz:g} Hz. The "
            "limits of 0.5 Hz/s on RoCoF and 0.55 Hz on the deviation are assumed."
        )
    try:
        return Case(
            name=_printable(Path(file).stem) or "matpower",
            generators=tuple(generators),
            loads=tuple(loads),
            lines=tuple(lines),
            period_hours=hours,
            base_mva=source.base_mva,
            frequency=frequency,
            notes=(*notes, *source.omissions()),
        )
    except FieldError as error:
        raise InputError(f"{file}: {error}") from None


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))[:MAX_NAME_LENGTH].strip()


class _Conversion:
    """Turns each table into records, and notes each convention that the file calls on."""

    def __init__(self, file: MatpowerFile) -> None:
        self.file = file
        self.notes: list[str] = []
        if file.scalar("version") not in ("2", 2, None):
            raise InputError(f"{file.path}: only mpc.version '2' is read; convert it with savecase")
        self.buses: dict[int, MatpowerRow] = {}
        for row in numeric_rows(file, "bus"):
            if self.buses.setdefault(row.whole("BUS_I"), row) is not row:
                raise row.error(f"bus {row.whole('BUS_I')} is listed twice; drop one", "BUS_I")
            if row["BUS_TYPE"] not in (1, 2, 3, _ISOLATED):
                raise row.error(f"is {row['BUS_TYPE']:g}; give 1, 2, 3 or 4", "BUS_TYPE")
        base_mva = file.scalar("baseMVA")
        if not isinstance(base_mva, float) or not 0 < base_mva < math.inf:
            raise InputError(f"{file.path}: mpc.baseMVA must be one number above 0")
        self.base_mva = base_mva

    def generators(self, *, must_run: bool) -> list[Generator]:
        rows, costs = numeric_rows(self.file, "gen"), numeric_rows(self.file, "gencost")
        if len(costs) not in (len(rows), 2 * len(rows)):
            raise InputError(
                f"{self.file.path}: mpc.gencost has {len(costs)} rows for {len(rows)} generators; "
                "give each one row, in service or not"
            )
        self._note(len(costs) - len(rows), "Left out: costs of reactive power")
        units, repaired = [], []
        for name, row, cost in zip(self._names(len(rows)), rows, costs, strict=False):
            bus = self._live_bus(row, "GEN_BUS")
            if bus is None or row["GEN_STATUS"] <= 0:
                continue
            with row.blamed(p_max_mw="PMAX", p_min_mw="PMIN"):
                unit = Generator(name=name, bus=bus, p_max_mw=row["PMAX"], p_min_mw=row["PMIN"])
            fields = _cost_fields(cost)
            if "cost_curve" in fields:
                fields["cost_curve"], changed = without_rounding_dips(fields["cost_curve"])
                repaired += [name] * changed
            with cost.blamed(startup_cost="STARTUP", shutdown_cost="SHUTDOWN"):
                units.append(unit.replace(must_run=must_run, initial_on=True, **fields))
        self._note(len(rows) - len(units), "Left out: units out of service or at isolated buses")
        self._note(sum(unit.p_min_mw < 0 for unit in units), "Units whose output may be negative")
        self.notes += hull_notes(repaired)
        return units

    def lines(self) -> list[Line]:
        rows = numeric_rows(self.file, "branch")
        lines = []
        taps = tightened = one_sided = 0
        for row in rows:
            from_bus, to_bus = self._live_bus(row, "F_BUS"), self._live_bus(row, "T_BUS")
            if from_bus is None or to_bus is None or not row["BR_STATUS"]:
                continue
            if row["RATE_A"] < 0:
                raise row.error("is negative; give a rating, or 0 for no limit", "RATE_A")
            taps += row["TAP"] not in (0, 1)
            with row.blamed(reactance_pu="BR_X", phase_shift_deg="SHIFT", to_bus="T_BUS"):
                line = Line(
                    name=f"L{row.number}",
                    from_bus=from_bus,
                    to_bus=to_bus,
                    reactance_pu=row["BR_X"] * (row["TAP"] or 1),
                    limit_mw=row["RATE_A"] if 0 < row["RATE_A"] < _UNLIMITED_MW else None,
                    phase_shift_deg=row["SHIFT"],
                )
                backward_mw, forward_mw = self._flows_within_angle_limits(row, line)
                if min(backward_mw, forward_mw) < (line.limit_mw or _UNLIMITED_MW):
                    if backward_mw == forward_mw:
                        line = line.replace(limit_mw=forward_mw)
                        tightened += 1
                    else:
                        one_sided += 1
            lines.append(line)
        self.notes.append("Line Ln is branch row n. Its limit is RATE_A, where 0 means none.")
        self._note(len(rows) - len(lines), "Left out: branches out of service or to isolated buses")
        self._note(taps, "Transformers whose reactance is multiplied by their tap ratio")
        self._note(sum(bool(line.phase_shift_deg) for line in lines), "Phase shifters, held fixed")
        self._note(tightened, "Branches whose angle limits became a tighter limit on flow")
        self._note(
            one_sided,
            "Left out, so that MATPOWER's cost may be higher: angle limits that allow more flow "
            "one way than the other",
        )
        return lines

    def loads(
        self, factors: Sequence[float], generators: list[Generator], lines: list[Line]
    ) -> list[Load]:
        live = {str(bus): row for bus, row in self.buses.items() if row["BUS_TYPE"] != _ISOLATED}
        connected = {bus for line in lines for bus in (line.from_bus, line.to_bus)}
        supplied = {unit.bus for unit in generators}
        if len(live) * len(factors) > MAX_CELLS:
            raise InputError(f"the load would be past the limit of {MAX_CELLS:,} cells; shorten it")
        loads = []
        for bus, row in live.items():
            has_load = bool(row["PD"] or row["GS"])
            if has_load and bus not in connected and bus not in supplied:
                raise row.error("has load, but no unit or branch in service; give it BUS_TYPE 4")
            if has_load or (bus in supplied and bus not in connected):
                mw = tuple(row["PD"] * factor + row["GS"] for factor in factors)
                with row.blamed(mw="PD"):
                    loads.append(Load(bus=bus, mw=mw))
        if not lines and len(loads) > 1:
            raise InputError(
                f"{self.file.path}: no branch is in service, and a case without lines would merge "
                "its buses into one; import each bus by itself"
            )
        self._note(len(self.buses) - len(live), "Left out: isolated buses, with their load")
        self._note(sum(bool(row["GS"]) for row in live.values()), "Shunts (GS) counted as load")
        return loads or [Load(bus=bus, mw=(0.0,) * len(factors)) for bus in list(live)[:1]]

    def omissions(self) -> list[str]:
        notes = [
            "Left out: resistance, line charging, voltages, reactive power, ramp rates, RATE_B "
            "and RATE_C. The file has no wind or storage, so no reserve is traded."
        ]
        fields = self.file.fields
        if count := len(fields.get("dcline", ())):
            notes.append(
                f"Left out, as in MATPOWER unless it is told otherwise: DC lines ({count})."
            )
        unused = [name for name in fields if name not in (*TABLE_NAMES, *_LABELS, "dcline")]
        if unused:
            notes.append(f"Left out: {', '.join(f'mpc.{name}' for name in unused)}.")
        if {"A", "N"} & set(unused):
            notes.append(
                "MATPOWER applies mpc.A and mpc.N, so its cost may differ from this case's."
            )
        return notes

    def _names(self, count: int) -> list[str]:
        names = [_printable(str(row.values[0])) for row in self.file.fields.get("gen_name", ())]
        if len(names) == len(set(names)) == count and all(names):
            self.notes.append("Generators take their names from mpc.gen_name.")
            return names
        self.notes.append("Generator Gn is gen row n.")
        return [f"G{number}" for number in range(1, count + 1)]

    def _live_bus(self, row: MatpowerRow, column: str) -> str | None:
        """Return the bus that a row names, or None if it is isolated."""
        bus = row.whole(column)
        if bus not in self.buses:
            raise row.error(f"bus {bus} is not in mpc.bus; correct it", column)
        return None if self.buses[bus]["BUS_TYPE"] == _ISOLATED else str(bus)

    def _flows_within_angle_limits(self, row: MatpowerRow, line: Line) -> tuple[float, float]:
        """Return the most MW that ANGMIN lets flow one way, and ANGMAX the other."""
        low, high = row["ANGMIN"], row["ANGMAX"]
        if not (low or high):
            return math.inf, math.inf
        mw_per_degree = math.radians(self.base_mva) / abs(line.reactance_pu)
        return (
            (line.phase_shift_deg - low) * mw_per_degree if low > -360 else math.inf,
            (high - line.phase_shift_deg) * mw_per_degree if high < 360 else math.inf,
        )

    def _note(self, count: int, what: str) -> None:
        if count:
            self.notes.append(f"{what} ({count}).")


def _cost_fields(row: MatpowerRow) -> dict[str, Any]:
    model, count = row["MODEL"], row.whole("NCOST")
    if model not in (_PIECEWISE, _POLYNOMIAL):
        raise row.error(f"is {model:g}; give 1 for piecewise or 2 for polynomial", "MODEL")
    needed = 2 * count if model == _PIECEWISE else count
    figures = row.values[4 : 4 + needed]
    if len(figures) < needed:
        raise row.error(f"calls for {needed} figures, but {len(figures)} follow; add them", "NCOST")
    fields: dict[str, Any] = {"startup_cost": row["STARTUP"], "shutdown_cost": row["SHUTDOWN"]}
    if model == _PIECEWISE:
        if count < 2:
            raise row.error("a piecewise cost needs two points or more; add them", "NCOST")
        return fields | {"cost_curve": list(zip(figures[::2], figures[1::2], strict=True))}
    if any(figures[:-3]):
        raise row.error("the cost is cubic or higher; give a quadratic or a piecewise one", "NCOST")
    terms = ("no_load_cost", "linear_cost", "quadratic_cost")
    return fields | dict(zip(terms, reversed(figures), strict=False))
