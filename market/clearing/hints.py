"""What the market's structure can tell the solver. Hints change speed, never the optimum."""

import numpy as np
from scipy import sparse

from gridgame.market.base.series import Array, Indices
from gridgame.market.clearing.problem import MarketProblem
from gridgame.market.design.margins import power_margins_mw
from gridgame.market.products.registry import system_products
from gridgame.market.solver.matrices import (
    from_entries,
)
from gridgame.market.solver.search import Hints


def hints_for(problem: MarketProblem) -> Hints:
    return Hints(_knapsacks(problem), _counts(problem))


def _knapsacks(problem: MarketProblem) -> sparse.csr_array:
    """By period: capacity for energy, that for energy and reserve, and each least requirement."""
    periods, conditions = problem.periods, problem.conditions
    up, _ = power_margins_mw(conditions, conditions.risk.generator)
    one = np.ones(periods)
    weights: dict[str, dict[int, Array]] = {
        "energy_balance": {0: one, 1: one * (up > 0)},
        "upper_limit": {0: -one, 1: -one * (up > 0)},
        "reserve_balance": {1: up * (up > 0)},
    }
    floors = [product.name for product in system_products(conditions) if product.may_exceed]
    weights |= {f"{name}_balance": {at: one} for at, name in enumerate(floors, 2)}
    # Spinning reserve takes capacity just as energy does.
    weights["spinning_balance"] = weights["energy_balance"]
    sums, rows, factors = [], [], []
    for (_, name), family in problem.template.rows.items():
        for kind, weight in weights.get(name, {}).items():
            period = np.arange(len(family)) % periods
            sums.append(kind * periods + period)
            rows.append(family)
            factors.append(weight[period])
    shape = ((2 + len(floors)) * periods, problem.program.rows)
    return from_entries(np.concatenate(factors), np.concatenate(sums), np.concatenate(rows), shape)


def _counts(problem: MarketProblem) -> list[Indices]:
    """How many units of one size are on, and how often units start and stop.

    Ruling out one unit in one period only moves a fraction to its twin, or to the next period.
    """
    columns, by_size = problem.template.columns, dict[float, list[int]]()
    for at in problem.commitments:
        by_size.setdefault(problem.assets[at].rating_mw, []).append(at)
    counts = []
    for units in by_size.values():
        starts = [columns[at, "start"] for at in units if (at, "start") in columns]
        counts += starts + [columns[at, "stop"] for at in units if (at, "stop") in columns]
        if len(starts) > 1:
            counts.append(np.concatenate(starts))
        if len(units) > 1:
            counts += list(np.transpose([columns[at, "on"] for at in units]))
    return counts
