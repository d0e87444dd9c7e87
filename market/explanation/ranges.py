"""The interval of valid values of each price, and who sets it."""

from copy import copy
from dataclasses import replace

import numpy as np

from market.clearing.commit import Cleared
from market.clearing.problem import MarketProblem
from market.clearing.ties import share_dispatch
from market.explanation.records import PriceRange
from market.prices import Prices
from market.pricing.restricted import valid_duals
from market.schedule import Schedule
from market.series import Array
from market.solver.convex import solve_convex
from market.solver.program import UNTAGGED

# The probe of demand, as a share of the requirement; and the least response that counts.
_PROBE = 1e-5
_RESPONDS = 1e-3


def price_ranges(cleared: Cleared, prices: Prices, t: int, bus: str) -> tuple[PriceRange, ...]:
    problem, face = cleared.problem, valid_duals(cleared)
    hours, at = problem.conditions.period_hours, problem.network.bus_index[bus]
    products = {
        "energy": (prices.energy[bus][t], max(np.abs(problem.load_mw[:, t]).sum(), 1.0)),
        "reserve": (prices.reserve[t], 10.0 * problem.conditions.needs_reserve[t]),
        "inertia": (prices.inertia[t], problem.case.inertia_required_mws),
    }
    ranges = []
    for product, (price, size) in products.items():
        if not size:
            continue
        row = at * problem.periods + t if product == "energy" else t
        weights = problem.price_matrix(product, face.tags)[[row]].toarray().ravel()
        low, high = (round(end / hours, 9) + 0.0 for end in face.interval(weights))
        same = 1e-6 * (1 + abs(price))
        # The top of the interval is the cost of one more unit; the bottom, the saving on one less.
        unit = "next" if high - price <= same else "last" if price - low <= same else None
        setters = {}
        if unit:
            step = _PROBE * size * (1 if unit == "next" else -1)
            setters = _responses(cleared, product, weights, step, t, at)
        ranges.append(PriceRange(product, float(price), low, high, unit, setters))
    return tuple(ranges)


def _responses(
    cleared: Cleared, product: str, weights: Array, step: float, t: int, bus: int
) -> dict[str, float]:
    """Dispatch again with a little more or less demand, and see who moves."""
    problem, fixed = copy(cleared.problem), cleared.fixed
    if product == "energy":
        problem.load_mw = problem.load_mw.copy()
        problem.load_mw[bus, t] += step
    shift = np.zeros(fixed.rows)
    shift[fixed.row_tags != UNTAGGED] = step * weights
    probed = replace(fixed, row_lower=fixed.row_lower + shift, row_upper=fixed.row_upper + shift)
    solution = solve_convex(probed, problem.with_broken_lines)
    if solution is None:
        return {}
    moved = problem.schedule(share_dispatch(problem, solution.program, solution.x), solution.bound)
    before, after = (_sold(problem, plan, product, t) for plan in (cleared.schedule, moved))
    shares = {name: round((after[name] - before[name]) / step, 4) for name in before}
    ranked = sorted(shares.items(), key=lambda pair: -abs(pair[1]))
    return {name: share for name, share in ranked if abs(share) > _RESPONDS}


def _sold(problem: MarketProblem, schedule: Schedule, product: str, t: int) -> dict[str, float]:
    field = {"energy": "energy_mw", "reserve": "reserve_share", "inertia": "inertia_mws"}[product]
    sold = {a.name: float(getattr(schedule.assets[a.name], field)[t]) for a in problem.assets}
    short = getattr(schedule.shortage, field)[..., t].sum()
    if product == "energy":
        short -= schedule.shortage.surplus_mw[:, t].sum()
    return sold | {"(shortage)": float(short)}
