"""A generator's limits and costs.

Starts and stops use three variables with the turn-on and turn-off inequalities of Rajan and
Takriti, which describe the convex hull of the commitments. Ramps use the two-period inequalities of
Damcı-Kurt et al., and the start-up and shut-down limits of Morales-España et al.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core import Binary, Block, Constraint, ConstraintList, NonNegativeReals, Var, quicksum

from market.bids.cost import curve_segments
from market.bids.records import GeneratorBid
from market.case.assets import Generator
from market.physics.block import Physics, Terms, offered
from market.physics.conditions import Conditions
from market.physics.margins import power_margins_mw
from market.schedule import GeneratorSchedule
from market.series import Array, by_period
from market.solver.template import Square
from market.tolerance import periods_owed

_PRICES = ("no_load_cost", "linear_cost", "quadratic_cost", "reserve_price", "inertia_price")
_EVENT_COSTS = ("startup_cost", "shutdown_cost")


@dataclass(frozen=True)
class GeneratorShape:
    p_min_mw: float
    p_max_mw: float
    inertia_mws: float
    risk: float
    min_up_periods: int
    min_down_periods: int
    # None where the limit can never bind.
    ramp_mw: float | None
    pays_for_starts: bool
    curve_segments: int

    @property
    def rating_mw(self) -> float:
        return max(self.p_max_mw, -self.p_min_mw)

    @property
    def couples_periods(self) -> bool:
        has_minimum_times = max(self.min_up_periods, self.min_down_periods) > 1
        return self.pays_for_starts or has_minimum_times or self.ramp_mw is not None

    def build(self, block: Any, conditions: Conditions) -> Terms:
        periods, hours = range(conditions.periods), conditions.period_hours
        block.given = given = Block()
        for name in (*_PRICES, "max_mw", "max_share"):
            given.add_component(name, Var(periods))
        block.on = on = Var(periods, within=Binary)
        block.output_mw = output = Var(periods)
        block.reserve_share = share = Var(periods, within=NonNegativeReals)

        self._limit_output(block, conditions)
        expected = [output[t] + conditions.error_mean_mw[t] * share[t] for t in periods]
        inertia = [self.inertia_mws * on[t] for t in periods]
        cost = hours * quicksum(
            given.no_load_cost[t] * on[t]
            + given.linear_cost[t] * expected[t]
            + given.reserve_price[t] * share[t]
            + given.inertia_price[t] * inertia[t]
            for t in periods
        )
        if self.curve_segments:
            cost += hours * self._follow_curve(block, expected)
        if self.couples_periods:
            cost += self._count_starts(block, periods)
        if self.ramp_mw is not None:
            self._limit_ramps(block, conditions, self.ramp_mw)

        squares = []
        for t, spread in enumerate(conditions.error_std_mw):
            weight = hours * given.quadratic_cost[t]
            squares.append(Square(weight, expected[t], on[t], self.p_min_mw, self.p_max_mw))
            if spread:
                squares.append(Square(weight, spread * share[t], on[t], 0.0, spread))
        return Terms(cost, squares, list(output.values()), list(share.values()), inertia)

    def read(self, values: Callable[[str], Array]) -> GeneratorSchedule:
        on = np.round(values("on")) + 0.0
        return GeneratorSchedule(
            on, values("output_mw"), values("reserve_share"), on * self.inertia_mws
        )

    def _limit_output(self, block: Any, conditions: Conditions) -> None:
        up, down = (margin.tolist() for margin in power_margins_mw(conditions, self.risk))
        on, output, share, given = block.on, block.output_mw, block.reserve_share, block.given
        periods = range(conditions.periods)
        block.upper_limit = Constraint(
            periods, rule=lambda _, t: output[t] + up[t] * share[t] <= given.max_mw[t] * on[t]
        )
        block.lower_limit = Constraint(
            periods, rule=lambda _, t: output[t] - down[t] * share[t] >= self.p_min_mw * on[t]
        )
        block.share_limit = Constraint(
            [t for t, needed in enumerate(conditions.needs_reserve) if needed],
            rule=lambda _, t: share[t] <= given.max_share[t] * on[t],
        )

    def _follow_curve(self, block: Any, expected: list[Any]) -> Any:
        periods, segments, given = range(len(expected)), range(self.curve_segments), block.given
        given.slope, given.intercept = Var(periods, segments), Var(periods, segments)
        block.curve_cost = Var(periods)
        block.cost_curve = Constraint(
            periods,
            segments,
            rule=lambda _, t, k: (
                block.curve_cost[t]
                >= given.slope[t, k] * expected[t] + given.intercept[t, k] * block.on[t]
            ),
        )
        return quicksum(block.curve_cost.values())

    def _count_starts(self, block: Any, periods: range) -> Any:
        given, on = block.given, block.on
        given.on_before = Var()
        given.startup_cost, given.shutdown_cost = Var(periods), Var(periods)
        block.start = start = Var(periods, within=NonNegativeReals)
        block.stop = stop = Var(periods, within=NonNegativeReals)

        def recent(events: Any, t: int, length: int) -> Any:
            return quicksum(events[s] for s in range(max(0, t - length + 1), t + 1))

        block.transition = Constraint(
            periods,
            rule=lambda _, t: start[t] - stop[t] == on[t] - (on[t - 1] if t else given.on_before),
        )
        block.minimum_up = Constraint(
            periods, rule=lambda _, t: recent(start, t, self.min_up_periods) <= on[t]
        )
        block.minimum_down = Constraint(
            periods, rule=lambda _, t: recent(stop, t, self.min_down_periods) <= 1 - on[t]
        )
        return quicksum(
            given.startup_cost[t] * start[t] + given.shutdown_cost[t] * stop[t] for t in periods
        )

    def _limit_ramps(self, block: Any, conditions: Conditions, ramp: float) -> None:
        on, output, start, stop = block.on, block.output_mw, block.start, block.stop
        block.given.output_before_mw = Var()
        low, high = (end.tolist() for end in _output_range(self, conditions))
        edge = max(self.p_min_mw, ramp)
        block.ramp_limit = limits = ConstraintList()
        for t in range(conditions.periods):
            before = output[t - 1] if t else block.given.output_before_mw
            running = ramp * (on[t] - start[t])
            if t:
                limits.add(output[t] - before <= running + edge * start[t] - low[t - 1] * stop[t])
            else:
                # The output before the horizon is data, so a stop may release the row exactly.
                limits.add(output[t] - before <= running + edge * start[t] - before * stop[t])
            limits.add(before - output[t] <= running + edge * stop[t] - low[t] * start[t])

            if high[t] > edge:
                events = [start[t], *([stop[t + 1]] if t + 1 < conditions.periods else [])]
                # A run of one period both starts and stops, so it cannot be cut twice.
                for event in [quicksum(events)] if self.min_up_periods > 1 else events:
                    limits.add(output[t] <= high[t] * on[t] - (high[t] - edge) * event)


def generator_physics(unit: Generator, bid: GeneratorBid, conditions: Conditions) -> Physics:
    periods, hours = conditions.periods, conditions.period_hours
    given: dict[str, Array | float] = {
        name: by_period(getattr(bid, name), periods) for name in (*_PRICES, *_EVENT_COSTS)
    }
    slopes, intercepts = curve_segments(bid, periods)
    given |= {
        "max_mw": offered(bid.max_mw, unit.p_max_mw, periods),
        "max_share": offered(bid.max_share, 1.0, periods),
        "slope": slopes,
        "intercept": intercepts,
        "on_before": float(unit.initial_on),
        "output_before_mw": unit.output_before_mw,
    }
    shape = GeneratorShape(
        p_min_mw=unit.p_min_mw,
        p_max_mw=unit.p_max_mw,
        inertia_mws=unit.inertia_s * unit.rating_mw,
        risk=unit.risk or conditions.risk.generator,
        min_up_periods=max(1, periods_owed(unit.min_up_h, hours)),
        min_down_periods=max(1, periods_owed(unit.min_down_h, hours)),
        ramp_mw=None,
        pays_for_starts=any(np.any(given[name]) for name in _EVENT_COSTS),
        curve_segments=slopes.shape[1],
    )
    if unit.ramp_mw_per_h is not None:
        low, high = _output_range(shape, conditions)
        if unit.ramp_mw_per_h * hours < high.max() - min(low.min(), 0.0):
            shape = replace(shape, ramp_mw=unit.ramp_mw_per_h * hours)
    share_ceiling = np.where(conditions.needs_reserve, np.inf, 0.0)
    on = _commitment_bounds(unit, conditions)
    return Physics(shape, given, {"on": on, "reserve_share": (0.0, share_ceiling)})


def _output_range(shape: GeneratorShape, conditions: Conditions) -> tuple[Array, Array]:
    """A large mean error makes a margin negative, which lets the schedule pass a limit."""
    up, down = power_margins_mw(conditions, shape.risk)
    return shape.p_min_mw + np.minimum(down, 0.0), shape.p_max_mw - np.minimum(up, 0.0)


def _commitment_bounds(unit: Generator, conditions: Conditions) -> tuple[Array, Array]:
    lower = np.full(conditions.periods, float(unit.must_run))
    upper = np.ones(conditions.periods)
    if unit.initial_hours is not None:
        minimum_h = unit.min_up_h if unit.initial_on else unit.min_down_h
        held = periods_owed(minimum_h, conditions.period_hours, unit.initial_hours)
        lower[:held] = upper[:held] = float(unit.initial_on)
    return lower, upper
