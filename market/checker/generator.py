"""Generators' limits and bid costs."""

from collections.abc import Sequence
from functools import partial
from operator import is_not
from typing import cast

import numpy as np

from gridgame.market.assets.generator.records import (
    CostCurve,
    Generator,
    GeneratorBid,
    GeneratorSchedule,
)
from gridgame.market.base.series import Array
from gridgame.market.base.tolerance import FEASIBILITY, periods_owed
from gridgame.market.case.case import Case
from gridgame.market.checker.findings import Findings, tolerance_for
from gridgame.market.checker.tables import shifted, stacked, table
from gridgame.market.checker.uncertainty import Shortfall, margins_mw
from gridgame.market.design.rules import Rules


def check_generator(
    findings: Findings,
    case: Case,
    rules: Rules,
    shortfall: Shortfall,
    units: Sequence[Generator],
    bids: Sequence[GeneratorBid],
    plans: Sequence[GeneratorSchedule],
) -> Array:
    """Note every broken limit, and return the bid cost by unit and period."""
    names = [unit.name for unit in units]
    none_above = partial(findings.none_above, names=names)
    all_zero = partial(findings.all_zero, names=names)
    stated_on, output = stacked(plans, "on"), stacked(plans, "output_mw")
    share, inertia = stacked(plans, "reserve_share"), stacked(plans, "inertia_mws")
    p_min, p_max = table(units, "p_min_mw"), table(units, "p_max_mw")
    slack_mw = tolerance_for(np.maximum(np.abs(p_min), np.abs(p_max)))

    on = (stated_on > 0.5).astype(float)
    all_zero("commitment is neither on nor off", stated_on - on, FEASIBILITY)

    up, down = margins_mw(units, case.risk.generator, rules, shortfall)
    ceiling = np.minimum(p_max, table(bids, "max_mw", np.inf))
    none_above(
        "output and reserve pass the upper limit",
        output + up * share - on * ceiling,
        slack_mw,
        "MW",
    )
    most_share = on * shortfall.reserve_required * np.minimum(table(bids, "max_share", 1.0), 1.0)
    none_above(
        "the reserve share is out of range",
        np.maximum(-share, share - most_share),
        FEASIBILITY,
    )
    spinning = table(units, "inertia_s") * table(units, "rating_mw")
    all_zero(
        "inertia is not that of the machine",
        inertia - on * spinning,
        tolerance_for(spinning),
        "MW·s",
    )

    was_on = shifted(on, table(units, "initial_on"))
    starts, stops = on * (1 - was_on), was_on * (1 - on)
    if any(unit.must_run for unit in units):
        none_above("a must-run unit is off", table(units, "must_run") - on, 0.0)
    # The schedule must keep to the true limits, and to any that a bid declares.
    declared = [_as_declared(unit, bid) for unit, bid in zip(units, bids, strict=True)]
    for limits in (units, declared) if any(map(is_not, units, declared)) else (units,):
        least = table(limits, "p_min_mw")
        lacking = on * least - output + down * share
        none_above("output and reserve pass the lower limit", lacking, slack_mw, "MW")
        if any(unit.min_up_h or unit.min_down_h for unit in limits):
            held_on = _held(limits, "min_up_h", starts, was_on[:, :1], case.period_hours)
            held_off = _held(limits, "min_down_h", stops, 1 - was_on[:, :1], case.period_hours)
            none_above("off within the minimum up time", held_on * (1 - on), 0.0)
            none_above("on within the minimum down time", held_off * on, 0.0)
        if any(unit.ramp_mw_per_h is not None for unit in limits):
            step = table(limits, "ramp_mw_per_h", np.inf) * case.period_hours
            edge = np.maximum(least, step)
            last_edge = shifted(edge, edge[:, :1])
            before = shifted(output, table(units, "output_before_mw"))
            moved = abs(output - before)
            for what, applies, excess in (
                ("output moves faster than the ramp limit", on * was_on, moved - step),
                ("output is too high for a start", starts, output - edge),
                ("the output before is too high for a stop", stops, before - last_edge),
            ):
                none_above(what, np.where(applies, excess, 0.0), slack_mw, "MW")

    hourly = (
        _running_cost(bids, on, output + shortfall.mean_mw * share, shortfall.std_mw * share)
        + table(bids, "reserve_price") * share
        + table(bids, "inertia_price") * inertia
    )
    events = table(bids, "startup_cost") * starts + table(bids, "shutdown_cost") * stops
    return case.period_hours * hourly + events


def _as_declared(unit: Generator, bid: GeneratorBid) -> Generator:
    names = ("p_min_mw", "min_up_h", "min_down_h", "ramp_mw_per_h")
    limits = {name: getattr(bid, name) for name in names if getattr(bid, name) is not None}
    return unit.model_copy(update=limits) if limits else unit


def _held(
    units: Sequence[Generator], field: str, entries: Array, began_so: Array, period_hours: float
) -> Array:
    """Return 1 wherever a minimum time still holds a unit in the state that it last entered."""

    def owed(unit: Generator, served_h: float | None) -> list[int]:
        return [
            0 if served_h is None else periods_owed(getattr(unit, field), period_hours, served_h)
        ]

    length = np.array([owed(unit, 0.0) for unit in units])
    remainder = np.array([owed(unit, unit.initial_hours) for unit in units])
    period = np.arange(entries.shape[1])
    last_entry = np.maximum.accumulate(np.where(entries, period, -np.inf), axis=1)
    return ((period < last_entry + length) | ((period < remainder) & (began_so > 0))).astype(float)


def _running_cost(bids: Sequence[GeneratorBid], on: Array, mean_mw: Array, std_mw: Array) -> Array:
    """Return the expected hourly cost of an output with this mean and deviation."""
    cost = (
        table(bids, "no_load_cost") * on
        + table(bids, "linear_cost") * mean_mw
        + table(bids, "quadratic_cost") * (mean_mw**2 + std_mw**2)
    )
    for row, bid in enumerate(bids):
        if not bid.cost_curve:
            continue
        first = bid.cost_curve[0]
        if first and not isinstance(first[0], tuple):
            cost[row] = on[row] * _on_curve(cast(CostCurve, bid.cost_curve), mean_mw[row])
            continue
        for period, curve in enumerate(cast(tuple[CostCurve, ...], bid.cost_curve)):
            if curve:
                at = (row, slice(period, period + 1))
                cost[at] = on[at] * _on_curve(curve, mean_mw[at])
    return cost


def _on_curve(curve: CostCurve, mw: Array) -> Array:
    """Return the highest of the segments' lines, which also extends the curve past its ends."""
    points = np.array(curve)
    if len(points) == 1:
        return np.full_like(mw, points[0, 1])
    x, y = points[:, :1], points[:, 1:]
    slopes = (y[1:] - y[:-1]) / (x[1:] - x[:-1])
    return (y[:-1] + slopes * (mw - x[:-1])).max(axis=0)
