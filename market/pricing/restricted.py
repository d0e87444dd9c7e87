"""The paper's prices: duals with the commitment fixed."""

from dataclasses import replace

import numpy as np

from market.clearing.commit import Cleared
from market.pricing.result import Pricing
from market.pricing.selection import select_prices
from market.series import Array
from market.solver.dual_face import DualFace
from market.solver.program import UNTAGGED, Program, picking


def price(cleared: Cleared) -> Pricing:
    face = valid_duals(cleared)
    return Pricing(select_prices(cleared, face.copy()), valid_duals=face)


def valid_duals(cleared: Cleared) -> DualFace:
    return DualFace(at_the_margin(cleared))


def posted_duals(cleared: Cleared) -> DualFace:
    """The valid duals, narrowed to those behind the posted prices."""
    face = valid_duals(cleared)
    select_prices(cleared, face)
    return face


def at_the_margin(cleared: Cleared) -> Program:
    """The fixed-commitment program with each cost replaced by its slope at the schedule."""
    fixed = cleared.fixed
    return fixed.linearised(fixed.squares.bases @ cleared.x)


def at_posted_prices(cleared: Cleared) -> Program:
    """That program with the system's rows priced out, so that each asset stands alone."""
    program, face = at_the_margin(cleared), posted_duals(cleared)
    shared = program.row_tags != UNTAGGED
    cost = program.cost - program.matrix[np.flatnonzero(shared)].T @ face.duals
    # Shortage has no owner, and no limit that would keep it finite against a rounding.
    system = [part for (at, _), part in cleared.problem.template.columns.items() if at is None]
    unowned = np.concatenate(system)
    alone = program.keeping_rows(np.flatnonzero(~shared)).fixing(unowned, cleared.x[unowned])
    return replace(alone, cost=cost)


def commitment_prices(cleared: Cleared) -> dict[str, Array]:
    """κ, the dual of each fixing, in $ per hour on. Where there are many, the nearest to zero."""
    problem = cleared.problem
    if not problem.generators:
        return {}
    program = at_posted_prices(cleared)
    on = np.concatenate([problem.template.columns[at, "on"] for at in problem.generators])
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[on], upper[on] = -np.inf, np.inf
    fixings, scheduled = picking(on, program.columns), cleared.x[on].round()
    every = np.arange(len(on))
    face = DualFace(
        replace(program, lower=lower, upper=upper).with_rows(fixings, scheduled, scheduled, every)
    )
    face.keep_nearest(picking(every, len(on)))
    hourly = (face.duals / problem.conditions.period_hours).round(9) + 0.0
    by_unit = hourly.reshape(-1, problem.periods)
    names = [problem.assets[at].name for at in problem.generators]
    found = dict(zip(names, by_unit, strict=True))
    return {unit.name: found[unit.name] for unit in problem.case.generators}
