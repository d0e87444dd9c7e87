"""What the machines do once the errors are known.

This is physics only: outputs against nameplate limits. None of the margins that the market held
back appears here, which is what lets it show whether those margins were right.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from experiments.studies.stress.draws import Errors
from experiments.studies.stress.limits import LIMITS
from experiments.studies.stress.network import FlowResponse
from market.assets.records import Asset
from market.base.series import Array, by_period
from market.case.case import Case
from market.schedule import Schedule

# A solver leaves a unit that sits on its limit this close to it, as a part of its size.
_ROUNDING = 1e-6


class Watched(NamedTuple):
    """The things that have one kind of limit."""

    names: Sequence[str]
    # How often it may break, whether or not the market promises that.
    risk: Array
    # A smaller excess is rounding, not a violation.
    tolerance: Array
    # By thing and period. A generator that is off has no limit to break.
    applies: Array


class Excess(NamedTuple):
    limit: str
    period: int
    # By thing and sample. Positive beyond the limit.
    amount: Array


class _Period(NamedTuple):
    """One kind of asset in one period. Arrays run over assets and samples."""

    excesses: dict[str, Array]
    # What the schedule and the reserve asked for, less what the asset could give.
    undelivered_mw: Array


class RealTime:
    def __init__(self, case: Case, schedule: Schedule) -> None:
        self._case, self._schedule = case, schedule
        self.watched: dict[str, Watched] = {}
        self._limited = [row for row, line in enumerate(case.lines) if line.limit_mw is not None]
        self._flow_per_mw: list[Array] = []
        self._flow_per_undelivered_mw: list[Array] = []
        self.has_islands = False
        if case.lines and case.wind:
            response = FlowResponse(case, schedule)
            self.has_islands = response.has_islands
            buses = [asset.bus for asset in (*case.generators, *case.storage)]
            for t in range(case.periods):
                self._flow_per_mw.append(response.in_period(t)[self._limited])
                self._flow_per_undelivered_mw.append(
                    response.to_undelivered(buses, t)[self._limited]
                )
        self._ramped = [
            row for row, unit in enumerate(case.generators) if unit.ramp_mw_per_h is not None
        ]
        self._with_final = [
            row for row, unit in enumerate(case.storage) if unit.energy_final_mwh is not None
        ]
        self._watch_every_limit()

    def excesses(self, errors: Errors) -> Iterator[Excess]:
        """Yield how far beyond each limit each sample lies, a period at a time."""
        shortfall_mw = errors.power_mw.sum(axis=1)
        periods = zip(self._generators(shortfall_mw), self._storage(shortfall_mw), strict=True)
        for t, (generators, storage) in enumerate(periods):
            for limit, amount in (generators.excesses | storage.excesses).items():
                if limit in self.watched:
                    yield Excess(limit, t, amount)
            if self._limited:
                undelivered = np.vstack([generators.undelivered_mw, storage.undelivered_mw])
                yield self._lines(t, errors.power_mw[t], undelivered)
        if "inertia" in self.watched:
            yield from self._inertia(errors.inertia_s)

    def _generators(self, shortfall_mw: Array) -> Iterator[_Period]:
        units = self._case.generators
        on, share = self._plan(units, "on"), self._plan(units, "reserve_share")
        planned = self._plan(units, "output_mw")
        most, least = on * _column(units, "p_max_mw"), on * _column(units, "p_min_mw")
        ramped = [units[row] for row in self._ramped]
        step = self._case.period_hours * _column(ramped, "ramp_mw_per_h")
        # The most in the period of a start, and in the last before a stop.
        edge = np.maximum(_column(ramped, "p_min_mw"), step)
        before, was_on = _column(ramped, "output_before_mw"), _column(ramped, "initial_on") > 0
        for t, shortfall in enumerate(shortfall_mw):
            asked = planned[:, [t]] + share[:, [t]] * shortfall
            output = np.clip(asked, least[:, [t]], most[:, [t]])
            now, is_on = output[self._ramped], on[self._ramped][:, [t]] > 0.5
            excesses = {
                "generator_upper": asked - most[:, [t]],
                "generator_lower": least[:, [t]] - asked,
                # A unit that is off gives 0, so the sum is its output on the side where it runs.
                "generator_ramp": np.where(
                    is_on & was_on, np.abs(now - before) - step, now + before - edge
                ),
            }
            yield _Period(excesses, asked - output)
            before, was_on = now, is_on

    def _storage(self, shortfall_mw: Array) -> Iterator[_Period]:
        units, frequency, hours = self._case.storage, self._case.frequency, self._case.period_hours
        out_mw, out_share = self._plan(units, "discharge_mw"), self._plan(units, "discharge_share")
        in_mw, in_share = self._plan(units, "charge_mw"), self._plan(units, "charge_share")
        # The swing equation: the power that its inertia draws at the steepest frequency change.
        steepest = frequency.max_rocof_hz_per_s / frequency.nominal_hz if frequency else 0.0
        swing_mw = 2 * self._plan(units, "inertia_mws") * steepest
        most_out, most_in = _column(units, "discharge_max_mw"), _column(units, "charge_max_mw")
        room_out, room_in = most_out - swing_mw, most_in - swing_mw
        empty, full = _column(units, "energy_min_mwh"), _column(units, "energy_max_mwh")
        final = _column([units[row] for row in self._with_final], "energy_final_mwh")
        efficiency, level = _column(units, "efficiency"), _column(units, "energy_initial_mwh")
        for t, shortfall in enumerate(shortfall_mw):
            discharge = out_mw[:, [t]] + out_share[:, [t]] * shortfall
            charge = in_mw[:, [t]] + in_share[:, [t]] * shortfall
            # A discharge below zero is a charge, and loses energy as one. And the reverse.
            leaving = np.minimum(np.maximum(discharge, 0) + np.maximum(-charge, 0), most_out)
            entering = np.minimum(np.maximum(charge, 0) + np.maximum(-discharge, 0), most_in)
            level = level + hours * (efficiency * entering - leaving / efficiency)
            excesses = {
                "storage_discharge": discharge - room_out[:, [t]],
                "storage_charge": charge - room_in[:, [t]],
                "storage_net_discharge": discharge - charge - room_out[:, [t]],
                "storage_net_charge": charge - discharge - room_in[:, [t]],
                "storage_empty": empty - level,
                "storage_full": level - full,
            }
            # It gives only the energy that it has, and takes only what it has room for.
            leaving -= np.maximum(empty - level, 0) * efficiency / hours
            entering -= np.maximum(level - full, 0) / efficiency / hours
            level = np.clip(level, empty, full)
            if t == self._case.periods - 1:
                excesses["storage_final"] = final - level[self._with_final]
            yield _Period(excesses, (discharge - charge) - (leaving - entering))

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

    def _lines(self, t: int, error_mw: Array, undelivered_mw: Array) -> Excess:
        flow = self._schedule.flows_mw[self._limited][:, [t]] + np.zeros(error_mw.shape[1])
        if self._flow_per_mw:
            failing = np.flatnonzero((np.abs(undelivered_mw) > 1e-9).any(axis=1))
            per_mw = np.hstack([self._flow_per_mw[t], self._flow_per_undelivered_mw[t][:, failing]])
            # Not `@`: on a busy machine, its threads cost far more than so small a product.
            flow += np.einsum("lf,fs->ls", per_mw, np.vstack([error_mw, undelivered_mw[failing]]))
        return Excess("line_overload", t, np.abs(flow) - self._line_limit_mw)

    def _watch_every_limit(self) -> None:
        case = self._case

        def watch(
            limit: str,
            things: Sequence[Any],
            sizes: Sequence[float] | Array,
            risk: float,
            applies: Array | float = 1.0,
        ) -> None:
            if things:
                self.watched[limit] = Watched(
                    [getattr(thing, "name", "system") for thing in things],
                    np.array([getattr(thing, "risk", None) or risk for thing in things]),
                    _ROUNDING * np.maximum(sizes, 1.0)[:, None],
                    applies * np.ones((len(things), case.periods)),
                )

        units, on = case.generators, self._plan(case.generators, "on")
        unit_mw = np.array([max(abs(unit.p_min_mw), abs(unit.p_max_mw)) for unit in units])
        for limit in ("generator_upper", "generator_lower"):
            watch(limit, units, unit_mw, case.risk.generator, on)
        ramped = [units[row] for row in self._ramped]
        was_on = np.hstack([_column(units, "initial_on"), on[:, :-1]])
        moves = np.maximum(on, was_on)[self._ramped]
        watch("generator_ramp", ramped, unit_mw[self._ramped], case.risk.generator, moves)

        batteries, risk = case.storage, case.risk.storage
        power_mw = [max(unit.discharge_max_mw, unit.charge_max_mw) for unit in batteries]
        for way in ("discharge", "charge", "net_discharge", "net_charge"):
            watch(f"storage_{way}", batteries, power_mw, risk)
        energy_mwh = _column(batteries, "energy_max_mwh")[:, 0]
        for limit in ("storage_empty", "storage_full"):
            watch(limit, batteries, energy_mwh, risk)
        bound, last = [batteries[row] for row in self._with_final], np.zeros(case.periods)
        last[-1] = 1.0
        watch("storage_final", bound, energy_mwh[self._with_final], risk, last)

        if case.frequency is not None:
            watch("inertia", [case.frequency], [case.inertia_required_mws], case.risk.inertia)
        lines = [case.lines[row] for row in self._limited]
        self._line_limit_mw = _column(lines, "limit_mw")
        # A case sets no risk for lines, so they are held to that of its other power limits.
        watch("line_overload", lines, self._line_limit_mw[:, 0], case.risk.generator)
        self.watched = {limit: self.watched[limit] for limit in LIMITS if limit in self.watched}

    def _plan(self, assets: Sequence[Asset], field: str) -> Array:
        rows = [getattr(self._schedule.assets[asset.name], field) for asset in assets]
        return np.reshape(rows, (-1, self._case.periods))


def _column(records: Sequence[object], field: str) -> Array:
    return np.array([getattr(record, field) for record in records], dtype=float)[:, None]
