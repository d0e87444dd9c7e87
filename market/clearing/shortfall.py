"""Say why a market cannot clear: which product, when, and by how much."""

from collections.abc import Collection
from dataclasses import replace
from itertools import groupby

import numpy as np

from market.case.system import Scarcity
from market.clearing.problem import MarketProblem
from market.errors import InfeasibleError
from market.physics.own_problem import best_response
from market.prices import Prices
from market.schedule import Shortage
from market.series import Array
from market.solver.outer import solve_mixed
from market.solver.program import Squares

# Energy is met before reserve, and reserve before inertia.
_PRIORITY = {"energy": 1e4, "reserve": 1e2, "inertia": 1e-2}
_MOST_SECONDS = 60.0
_MOST_RUNS_NAMED = 24


def explain_infeasibility(problem: MarketProblem) -> InfeasibleError:
    """Clear again for the least shortage, whatever the bids."""
    nothing = np.zeros(problem.periods)
    prices = Prices(dict.fromkeys(problem.network.buses, nothing), nothing, nothing)
    for asset in problem.assets:
        try:
            best_response(asset, problem.bids[asset.name], problem.conditions, prices)
        except InfeasibleError:
            return InfeasibleError(
                f"no feasible schedule: {asset.name} cannot keep to its own limits, whatever the "
                "rest of the system does. Check its initial state against its other limits, "
                "such as a final level, ramp or fixed inertia."
            )

    # A product with a scarcity price may already go short, so it is not to blame.
    blamed = {name for name, price in problem.case.scarcity if price is None}
    case = problem.case.model_copy(update={"scarcity": Scarcity(**_PRIORITY)})
    elastic = MarketProblem(case, problem.rules, problem.bids)
    program, cost = elastic.program, np.zeros(elastic.program.columns)
    for (owner, name), columns in elastic.template.columns.items():
        if owner is None and (product := name.partition("_")[0]) in blamed:
            # Dumping power to relieve a line is a poorer account than shedding load.
            cost[columns] = _PRIORITY[product] * (10 if name == "energy_surplus" else 1)
    program = replace(program, cost=cost, squares=Squares.none(program.columns))
    least = solve_mixed(program, elastic.with_broken_lines, gap=1e-6, time_limit=_MOST_SECONDS)
    if least is None:
        return InfeasibleError(
            "no feasible schedule: the phase shifts overload a line whatever the dispatch"
        )
    reasons = describe_shortage(elastic.shortage(least.x), blamed)
    if problem.network.lines and "energy" in blamed and any("energy" in r for r in reasons):
        reasons.append("line limits or islands may be the cause")
    return InfeasibleError(
        f"no feasible schedule: {'; '.join(reasons) or 'a limit is missed by a rounding error'}. "
        "Add capacity, ease the requirement, or set [scarcity] prices in case.toml."
    )


def describe_shortage(
    shortage: Shortage,
    products: Collection[str] = tuple(_PRIORITY),
) -> list[str]:
    """One phrase for each product that is short."""
    amounts = (
        ("energy", "is short", shortage.energy_mw.sum(axis=0), "MW"),
        ("energy", "is in surplus", shortage.surplus_mw.sum(axis=0), "MW"),
        ("reserve", "is short", shortage.reserve_share, "of the full share"),
        ("inertia", "is short", shortage.inertia_mws, "MW·s"),
    )
    return [
        f"{product} {state} by {_by_period(amount, unit)}"
        for product, state, amount, unit in amounts
        if product in products and amount.max() > 1e-7
    ]


def _by_period(amount: Array, unit: str) -> str:
    """Neighbouring periods with the same amount are named together."""
    spelt = [f"{value:.6g}" if value > 1e-7 else None for value in amount]
    named = []
    for size, run in groupby(range(1, len(amount) + 1), key=lambda period: spelt[period - 1]):
        first, *rest = run
        if size:
            when = f"periods {first}-{rest[-1]}" if rest else f"period {first}"
            named.append(f"{size} {unit} in {when}")
    if len(named) > _MOST_RUNS_NAMED:
        named[_MOST_RUNS_NAMED:] = [f"more after that, and at most {amount.max():.6g} {unit}"]
    return ", ".join(named)
