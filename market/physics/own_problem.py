"""A price taker's problem: the most that one asset can earn at posted prices."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from pyomo.core import Block, ConcreteModel, Var, quicksum

from market.bids.records import Bid
from market.case.assets import Asset
from market.errors import InfeasibleError
from market.physics.assets import fill, physics_of, read_schedule, within_reach
from market.physics.block import Shape
from market.physics.conditions import Conditions
from market.prices import Prices
from market.schedule import AssetSchedule
from market.series import Array
from market.solver.outer import solve_mixed
from market.solver.template import Template

_GAP = 1e-8


@dataclass(frozen=True)
class BestResponse:
    schedule: AssetSchedule
    profit: float
    # No schedule earns more than this.
    bound: float
    # The money that the asset's whole range could move. Solvers are accurate relative to it.
    scale: float


def best_response(
    asset: Asset,
    bid: Bid,
    conditions: Conditions,
    prices: Prices,
    *,
    commitment: Array | None = None,
    commitment_price: Array | None = None,
    reach_mw: float = math.inf,
) -> BestResponse:
    """Maximise profit at the costs in `bid`.

    A generator may be held to a `commitment`, or be paid `commitment_price` for each hour on.
    An asset far larger than `reach_mw` uses only an ample multiple of that.
    """
    physics = physics_of(asset, bid, conditions)
    template = _compile(physics.shape, conditions)
    posted = {
        "energy_price": prices.energy[asset.bus],
        "reserve_price": prices.reserve,
        "inertia_price": prices.inertia,
    }
    program = fill(template, [physics], posted, reach_mw)
    program = within_reach(program, template, [physics], reach_mw)
    if commitment is not None:
        program = program.fixing(template.columns[0, "on"], commitment)
    if commitment_price is not None:
        program.cost[template.columns[0, "on"]] -= conditions.period_hours * commitment_price
    solution = solve_mixed(program, gap=_GAP, absolute_gap=1e-10 * np.abs(program.cost).sum())
    if solution is None:
        raise InfeasibleError(f"{asset.name} cannot keep to its own limits")
    schedule = read_schedule(template, 0, physics, solution.x)
    sizes = np.where(program.integer, 1.0, 16 * program.units)
    scale = np.abs(program.cost) @ sizes + program.squares.weights @ program.squares.span**2
    return BestResponse(schedule, -solution.value, -solution.bound, float(scale))


@lru_cache(maxsize=512)
def _compile(shape: Shape, conditions: Conditions) -> Template:
    periods = range(conditions.periods)
    model = ConcreteModel()
    model.asset = Block([0])
    terms = shape.build(model.asset[0], conditions)
    model.given = given = Block()
    given.energy_price = Var(periods)
    given.reserve_price = Var(periods)
    given.inertia_price = Var(periods)
    revenue = conditions.period_hours * quicksum(
        given.energy_price[t] * terms.energy_mw[t]
        + given.reserve_price[t] * terms.reserve_share[t]
        + given.inertia_price[t] * terms.inertia_mws[t]
        for t in periods
    )
    return Template(model, terms.cost - revenue, terms.squares)
