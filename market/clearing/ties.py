"""Choosing among schedules of equal cost, so that neither solver nor row order does."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np

from market.case.assets import Generator, WindFarm
from market.clearing.problem import MarketProblem
from market.errors import SolverError
from market.physics.generator import GeneratorShape
from market.series import Array
from market.solver.convex import solve_convex
from market.solver.easing import solve_within_tolerance
from market.solver.outer import Solution
from market.solver.program import UNTAGGED, Program, Squares, picking

_SAME_COST = 1e-10
_AMOUNTS = ("max_mw", "max_share", "on_before", "output_before_mw")


def take_what_is_free(problem: MarketProblem) -> Program:
    """Keep on each unit that costs nothing to keep on, and accept all free wind inertia."""
    lower, upper = problem.program.lower.copy(), problem.program.upper
    for at, (asset, physics) in enumerate(zip(problem.assets, problem.physics, strict=True)):
        if isinstance(asset, WindFarm):
            columns = problem.template.columns[at, "inertia_s"]
            free = np.asarray(physics.given["inertia_price"]) <= 0
        elif isinstance(asset, Generator):
            columns, free = problem.template.columns[at, "on"], _is_free(problem, at, asset)
        else:
            continue
        lower[columns[free]] = upper[columns[free]]
    return replace(problem.program, lower=lower)


def _is_free(problem: MarketProblem, at: int, unit: Generator) -> np.ndarray:
    shape, given, _ = problem.physics[at]
    assert isinstance(shape, GeneratorShape)
    idling = problem.program.cost[problem.template.columns[at, "on"]]
    if shape.curve_segments:
        idling = idling + problem.conditions.period_hours * np.max(given["intercept"], axis=1)
    can_idle = unit.p_min_mw == 0 or (unit.p_min_mw < 0 and shape.ramp_mw is None)
    free = (idling <= 1e-12) & (np.asarray(given["max_mw"]) >= 0) & can_idle
    if shape.couples_periods:
        free &= free.all() and (unit.initial_on or not np.any(given["startup_cost"]))
    return free


def draw_lots(problem: MarketProblem, solution: Solution, seed: int) -> tuple[Solution, bool]:
    """Deal the commitments of units that bid the same prices among them, where that costs nothing.

    Also return whether there was anything to draw for.
    """
    rng, program = np.random.default_rng(seed), solution.program
    on = {at: problem.template.columns[at, "on"] for at in problem.generators}
    integers, drew = np.flatnonzero(program.integer), False
    # Units that differ in size or place may not be exchangeable; identical ones always are.
    for identical in (False, True):
        groups = [
            group
            for group in _groups((at, _offer(problem, at, identical)) for at in on)
            if len({solution.x[on[at]].round().tobytes() for at in group}) > 1
        ]
        drew |= bool(groups)
        dealt = solution.x.copy()
        for group in groups:
            for at, other in zip(group, rng.permutation(group), strict=True):
                dealt[on[at]] = solution.x[on[other]]
        values = dealt[integers].round()
        allowed = (program.lower[integers] <= values) & (values <= program.upper[integers])
        if np.array_equal(dealt, solution.x) or not allowed.all():
            continue
        exact = solve_within_tolerance(program.fixing(integers, values), problem.with_broken_lines)
        if exact is not None and exact.value <= _just_above(solution.value):
            program = replace(exact.program, lower=program.lower, upper=program.upper)
            solution = replace(solution, program=program, x=exact.x, value=exact.value)
    return solution, drew


def _offer(problem: MarketProblem, at: int, whole: bool) -> Hashable:
    """A key that is equal for equal prices or, if `whole`, for wholly equal offers."""
    shape, given, bounds = problem.physics[at]
    figures = [np.ravel(value) for name, value in given.items() if whole or name not in _AMOUNTS]
    prices = (np.concatenate(figures).round(9) + 0.0).tobytes()
    if not whole:
        return prices
    place = problem.assets[at].bus if problem.network.lines else None
    return prices, shape, place, np.array(bounds["on"]).tobytes()


def _groups(keyed: Iterable[tuple[int, Hashable]]) -> list[list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for at, key in keyed:
        groups.setdefault(key, []).append(at)
    return list(groups.values())


def share_dispatch(problem: MarketProblem, fixed: Program, x: Array) -> Array:
    """Among dispatches of least cost, take the one that shares ties in proportion to size.

    `x` comes from an interior-point method, so what binds there binds in every optimum.
    """
    activity = fixed.matrix @ x
    room = np.minimum(activity - fixed.row_lower, fixed.row_upper - activity)
    binds = room * fixed.rescaled()[1] <= 1e-8
    pinned = np.flatnonzero(np.minimum(x - fixed.lower, fixed.upper - x) <= 1e-9 * fixed.units)
    columns, sizes = _shared_columns(problem)
    always_on = problem.template.columns[None, "one"]
    even = Squares(
        picking(columns, fixed.columns),
        1 / sizes,
        np.full(len(columns), always_on[0]),
        0 * sizes,
        sizes,
    )
    priced = fixed.squares.bases @ x
    face = replace(
        fixed.fixing(pinned, x[pinned]),
        cost=np.zeros(fixed.columns),
        row_lower=np.where(binds, activity, fixed.row_lower),
        row_upper=np.where(binds, activity, fixed.row_upper),
        row_tags=np.full(fixed.rows, UNTAGGED),
        squares=even,
    ).with_rows(fixed.squares.bases, priced, priced)
    try:
        shared = solve_convex(face, problem.with_broken_lines)
    except SolverError:
        # The set of ties can be too thin to solve over, and then `x` is as good as all of it.
        return x
    if shared is None or fixed.objective(shared.x) > _just_above(fixed.objective(x)):
        return x
    return shared.x


def _shared_columns(problem: MarketProblem) -> tuple[np.ndarray, Array]:
    """The columns that ties are shared over, each with the size that its share follows."""
    template, load = problem.template, np.abs(problem.load_mw).ravel()
    largest = max(load.max(), 1e-3 * problem.reach_mw)
    found = []
    for at, asset in enumerate(problem.assets):
        rating = np.clip(asset.rating_mw, 1e-3 * largest, 1e3 * largest)
        for name in ("output_mw", "discharge_mw", "charge_mw"):
            found.append(((at, name), rating))
        for name in ("reserve_share", "discharge_share", "charge_share"):
            found.append(((at, name), rating / largest))
        found.append(((at, "inertia_s"), largest / rating))
    parts = [(template.columns[key], size) for key, size in found if key in template.columns]
    columns = [part for part, _ in parts]
    sizes = [np.full(len(part), size) for part, size in parts]
    if problem.case.scarcity.energy is not None:
        columns += [template.columns[None, name] for name in ("energy_short", "energy_surplus")]
        sizes += [np.maximum(load, 1e-3 * largest)] * 2
    return np.concatenate(columns), np.concatenate(sizes)


def _just_above(cost: float) -> float:
    return cost + _SAME_COST * (1 + abs(cost))
