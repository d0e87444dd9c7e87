"""How far a generator's output may move: between periods, at a start and before a stop.

Ramps use the two-period inequalities of Damcı-Kurt et al., and the start-up and shut-down limits of
Morales-España et al.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Var, quicksum

from gridgame.market.assets.generator.records import Generator, GeneratorBid
from gridgame.market.base.series import Array


class Move(NamedTuple):
    """The limits in one direction, which are infinite where there are none."""

    # The most change from one period on to the next.
    step_mw: float
    # By period, the most output just after a start if it is up, and just before a stop if down.
    edge_mw: tuple[float, ...]
    # Where spinning reserve may reach above that, the most for it and the output together.
    peak_mw: float | None = None


def ramps_mw_per_h(unit: Generator, declared: float | None = None) -> tuple[float, float]:
    """The ramps up and down. One that a bid declares holds both ways, where it is tighter."""
    both = math.inf if unit.ramp_mw_per_h is None else unit.ramp_mw_per_h
    up, down = (both if r is None else r for r in (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h))
    return (up, down) if declared is None else (min(up, declared), min(down, declared))


def edges_mw(unit: Generator, period_hours: float) -> tuple[float, float]:
    """The true start-up and shut-down limits."""
    limits = zip((unit.startup_limit_mw, unit.shutdown_limit_mw), ramps_mw_per_h(unit), strict=True)
    first, last = (max(unit.p_min_mw, r * period_hours) if mw is None else mw for mw, r in limits)
    if unit.pglib_uc_rules:
        up, down = (unit.p_min_mw + ramp * period_hours for ramp in ramps_mw_per_h(unit))
        return min(first, up), min(last, down)
    return first, last


def binding_moves(
    unit: Generator, bid: GeneratorBid, hours: float, min_mw: Array, low: float, high: float
) -> tuple[Move, Move] | None:
    """The limits up and down on an output from `low` to `high`, or None if none can ever bind."""

    def move(ramp: float, true_edge: float, stated_edge: float | None) -> Move:
        step, edge = ramp * hours, np.full_like(min_mw, true_edge)
        if stated_edge is not None:
            edge[edge >= high] = math.inf
            return Move(step if step < high - low else math.inf, tuple(edge.tolist()))
        if step >= high - min(low, 0.0):
            return Move(math.inf, (math.inf,) * len(min_mw))
        # A higher declared minimum must not loosen the true limit on starts and stops.
        return Move(step, tuple(np.minimum(np.maximum(min_mw, step), edge).tolist()))

    stated = unit.startup_limit_mw, unit.shutdown_limit_mw
    up, down = map(move, ramps_mw_per_h(unit, bid.ramp_mw_per_h), edges_mw(unit, hours), stated)
    if unit.pglib_uc_rules:
        down = down._replace(peak_mw=unit.shutdown_limit_mw)
    binds = min(up.step_mw, down.step_mw, *up.edge_mw, *down.edge_mw) < math.inf
    return (up, down) if binds else None


def limit_moves(
    block: Any,
    moves: tuple[Move, Move],
    peak: Sequence[Any],
    ends: tuple[Array, Array],
    runs_two_periods: bool,
) -> None:
    """R is a ramp, E an edge, and P lies between the `ends`, low and high, while on.

    `peak` is P + r, the output with its spinning reserve.
    """
    on, output, start, stop = block.on, block.output_mw, block.start, block.stop
    block.given.output_before_mw = Var()
    before = [block.given.output_before_mw, *output.values()]
    periods, (low, high) = range(len(peak)), (end.tolist() for end in ends)
    up, down = (move.step_mw for move in moves)
    first, last = ([max(high) if mw == math.inf else mw for mw in m.edge_mw] for m in moves)

    @block.Constraint(periods if up < math.inf else [], doc="ramp limit")
    def ramp_up(_: Any, t: int) -> Any:
        """P_t + r_t − P_(t−1) ≤ R_up·(u_t − v_t) + E_up·v_t − low·w_t"""
        # The output before the horizon is data, so a stop may release the row exactly.
        released = (low[t - 1] if t else before[0]) * stop[t]
        return peak[t] - before[t] <= up * (on[t] - start[t]) + first[t] * start[t] - released

    # Without a ramp, the first row still holds the output before the horizon to its edge.
    @block.Constraint(periods if down < math.inf else [0], doc="ramp limit")
    def ramp_down(_: Any, t: int) -> Any:
        """P_(t−1) − P_t ≤ R_down·(u_t − v_t) + E_down·w_t − low·v_t"""
        running = (down if down < math.inf else max(high) - min(low)) * (on[t] - start[t])
        return before[t] - output[t] <= running + last[max(t - 1, 0)] * stop[t] - low[t] * start[t]

    last_peak = last if moves[1].peak_mw is None else [moves[1].peak_mw] * len(last)
    cuts: dict[tuple[int, int], Any] = {}
    for t in periods:
        events = [
            (first[t], start[t]),
            *([(last_peak[t], stop[t + 1])] if t + 1 in periods else []),
        ]
        each = [(high[t] - edge) * event for edge, event in events if edge < high[t]]
        # A run of one period both starts and stops, so it cannot be cut twice.
        each = [quicksum(each)] if each and runs_two_periods else each
        cuts |= {(t, at): cut for at, cut in enumerate(each)}

    @block.Constraint(list(cuts), doc="ramp limit")
    def first_and_last_output(_: Any, t: int, at: int) -> Any:
        """P_t + r_t ≤ high·u_t − (high − E_up)·v_t − (high − E_down)·w_(t+1)"""
        return peak[t] <= high[t] * on[t] - cuts[t, at]
