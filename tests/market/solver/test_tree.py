"""Above 200 binaries the tree probes and dives. SCIP solves the same problems on its own."""

import numpy as np
import pytest

from benchmarks.scip import solve_with_scip
from gridgame.market.assets.records import truthful_bid
from gridgame.market.clearing.commit import least_cost
from gridgame.market.clearing.problem import MarketProblem
from gridgame.market.design.rules import Rules
from gridgame.market.solver.master import Master
from gridgame.market.solver.tree import Tree
from tests.builders import market, unit
from tests.market.solver.programs import assert_feasible

GAP = 1e-6


def unit_commitment(seed, units=9, periods=24):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(4, 16, units) * 10.0
    generators = [
        unit(
            f"G{at}",
            size,
            rng.uniform(15, 40),
            p_min_mw=size * rng.uniform(0.3, 0.6),
            no_load_cost=rng.uniform(50, 400),
            startup_cost=rng.uniform(100, 900),
            quadratic_cost=0.02 * (at == 0),
        )
        for at, size in enumerate(sizes)
    ]
    shape = 0.55 + 0.25 * np.sin(np.arange(periods) / 3) + rng.uniform(-0.05, 0.05, periods)
    case = market((shape * sizes.sum()).tolist(), *generators)
    return MarketProblem(case, Rules(gap=GAP), {g.name: truthful_bid(g) for g in generators})


@pytest.mark.parametrize("seed", [3, 4, 7])
def test_the_tree_alone_proves_scips_optimum(seed, monkeypatch):
    problem, reports, branched = unit_commitment(seed), [], []
    assert len(problem.program.undecided) > 200
    branch = Tree._branch
    monkeypatch.setattr(Tree, "_branch", lambda *given: branched.append(1) or branch(*given))
    monkeypatch.setattr(Master, "solve", lambda _: pytest.fail("the tree gave up"))

    ours = least_cost(problem, reports.append)
    scip = solve_with_scip(problem, time_limit=600)
    assert branched and scip.gap <= GAP
    assert ours.value == pytest.approx(scip.cost, rel=GAP)
    assert ours.bound >= ours.value * (1 - GAP * 1.001)
    assert max(report.bound for report in reports) <= scip.cost * (1 + 1e-9)
    assert_feasible(problem.program, ours.x, tolerance=1e-6)
    assert np.isin(ours.x[problem.program.integer], (0, 1)).all()
