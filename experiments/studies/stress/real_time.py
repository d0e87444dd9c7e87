"""What the machines do once the errors are known.

This is physics only: outputs against nameplate limits. None of the margins that the market held
back appears here, which is what lets it show whether those margins were right.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from experiments.studies.stress.draws import Errors
from experiments.studies.stress.network import FlowResponse
from market.case.assets import Asset
from market.case.system import Case
from market.schedule import Schedule
from market.series import Array, by_period

# A solver leaves a unit that sits on its limit this close to it, as a part of its size.
_ROUNDING = 1e-6


class Watched(NamedTuple):
    """The things that have one kind of limit."""

    names: Sequence[str]
    # NaN where nothing is promised.
    promised_risk: Array
    # A smaller excess is rounding, not a violation.
    tolerance: Array
    # By thing and period. A generator that is off has no limit to break.
    applies: Array


class Excess(NamedTuple):
    limit: str
    period: int
    # By thing and sample. Positive beyond the limit.
    amount: Array


class RealTime:
    def __init__(self, case: Case, schedule: Schedule) -> None:
        self._case, self._schedule = case, schedule
        self.watched: dict[str, Watched] = {}
        self._limited = [row for row, line in enumerate(case.lines) if line.limit_mw is not None]
        self._flow_per_mw: list[Array] = []
        self.has_islands = False
        if case.lines and case.wind:
            response = FlowResponse(case, schedule)
            self.has_islands = response.has_islands
            self._flow_per_mw = [response.in_period(t)[self._limited] for t in range(case.periods)]

        units, batteries = case.generators, case.storage
        sizes = [max(abs(unit.p_min_mw), abs(unit.p_max_mw)) for unit in units]
        risks = [unit.risk or case.risk.generator for unit in units]
        for limit in ("generator_upper", "generator_lower"):
            self._watch(limit, [u.name for u in units], sizes, risks, self._plan(units, "on"))
        names = [unit.name for unit in batteries]
        sizes = [max(unit.discharge_max_mw, unit.charge_max_mw) for unit in batteries]
        risks = [unit.risk or case.risk.storage for unit in batteries]
        for limit in ("storage_discharge", "storage_charge"):
            self._watch(limit, names, sizes, risks)
        if case.frequency is not None:
            self._watch("inertia", ["system"], [case.inertia_required_mws], [case.risk.inertia])
        for limit in ("storage_empty", "storage_full"):
            self._watch(limit, names, [unit.energy_max_mwh for unit in batteries])
        lines = [case.lines[row] for row in self._limited]
        self._line_limit_mw = _column(lines, "limit_mw")
        self._watch("line_overload", [line.name for line in lines], self._line_limit_mw[:, 0])

    def excesses(self, errors: Errors) -> Iterator[Excess]:
        """Yield how far beyond each limit each sample lies, a period at a time."""
        shortfall_mw = errors.power_mw.sum(axis=1)
        if "generator_upper" in self.watched:
            yield from self._generators(shortfall_mw)
        if "storage_charge" in self.watched:
            yield from self._storage(shortfall_mw)
        if "inertia" in self.watched:
            yield from self._inertia(errors.inertia_s)
        if "line_overload" in self.watched:
            yield from self._lines(errors.power_mw)

    def _generators(self, shortfall_mw: Array) -> Iterator[Excess]:
        units = self._case.generators
        on, share = self._plan(units, "on"), self._plan(units, "reserve_share")
        planned = self._plan(units, "output_mw")
        most, least = on * _column(units, "p_max_mw"), on * _column(units, "p_min_mw")
        for t, shortfall in enumerate(shortfall_mw):
            output = planned[:, [t]] + share[:, [t]] * shortfall
            yield Excess("generator_upper", t, output - most[:, [t]])
            yield Excess("generator_lower", t, least[:, [t]] - output)

    def _storage(self, shortfall_mw: Array) -> Iterator[Excess]:
        units, frequency = self._case.storage, self._case.frequency
        out_mw, out_share = self._plan(units, "discharge_mw"), self._plan(units, "discharge_share")
        in_mw, in_share = self._plan(units, "charge_mw"), self._plan(units, "charge_share")
        # The swing equation: the power that its inertia draws at the steepest frequency change.
        steepest = frequency.max_rocof_hz_per_s / frequency.nominal_hz if frequency else 0.0
        swing_mw = 2 * self._plan(units, "inertia_mws") * steepest
        room_out = _column(units, "discharge_max_mw") - swing_mw
        room_in = _column(units, "charge_max_mw") - swing_mw
        empty, full = _column(units, "energy_min_mwh"), _column(units, "energy_max_mwh")
        efficiency, level = _column(units, "efficiency"), _column(units, "energy_initial_mwh")
        for t, shortfall in enumerate(shortfall_mw):
            discharge = out_mw[:, [t]] + out_share[:, [t]] * shortfall
            charge = in_mw[:, [t]] + in_share[:, [t]] * shortfall
            yield Excess("storage_discharge", t, discharge - room_out[:, [t]])
            yield Excess("storage_charge", t, charge - room_in[:, [t]])
            # A discharge below zero is a charge, and loses energy as one. And the reverse.
            leaving = np.maximum(discharge, 0) + np.maximum(-charge, 0)
            entering = np.maximum(charge, 0) + np.maximum(-discharge, 0)
            level = level + self._case.period_hours * (efficiency * entering - leaving / efficiency)
            yield Excess("storage_empty", t, empty - level)
            yield Excess("storage_full", t, level - full)
            level = np.clip(level, empty, full)

    def _inertia(self, error_s: Array) -> Iterator[Excess]:
        case = self._case
        certain = self._plan((*case.generators, *case.storage), "inertia_mws").sum(axis=0)
        lacking = case.inertia_required_mws - certain
        forecast = [by_period(farm.inertia_forecast_s, case.periods) for farm in case.wind]
        forecast_s = np.reshape(forecast, (-1, case.periods))
        # A farm that sold any inertia has its controls on, and gives all that its rotors hold.
        selling = self._plan(case.wind, "inertia_s") > _ROUNDING
        rating_mw = selling * _column(case.wind, "rating_mw")
        for t, error in enumerate(error_s):
            from_wind = rating_mw[:, t] @ np.maximum(forecast_s[:, [t]] - error, 0.0)
            yield Excess("inertia", t, (lacking[t] - from_wind)[None])

    def _lines(self, error_mw: Array) -> Iterator[Excess]:
        planned = self._schedule.flows_mw[self._limited]
        for t, error in enumerate(error_mw):
            per_mw = self._flow_per_mw[t] if self._flow_per_mw else np.zeros((len(planned), 0))
            # Not `@`: on a busy machine, its threads cost far more than so small a product.
            flow = planned[:, [t]] + np.einsum("lf,fs->ls", per_mw, error)
            yield Excess("line_overload", t, np.abs(flow) - self._line_limit_mw)

    def _watch(
        self,
        limit: str,
        names: Sequence[str],
        sizes: Sequence[float] | Array,
        risks: Sequence[float] | None = None,
        applies: Array | None = None,
    ) -> None:
        if names:
            self.watched[limit] = Watched(
                names,
                np.full(len(names), np.nan) if risks is None else np.array(risks),
                _ROUNDING * np.maximum(sizes, 1.0)[:, None],
                np.ones((len(names), self._case.periods)) if applies is None else applies,
            )

    def _plan(self, assets: Sequence[Asset], field: str) -> Array:
        rows = [getattr(self._schedule.assets[asset.name], field) for asset in assets]
        return np.reshape(rows, (-1, self._case.periods))


def _column(records: Sequence[object], field: str) -> Array:
    return np.array([getattr(record, field) for record in records], dtype=float)[:, None]
