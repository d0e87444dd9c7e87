from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import sparse

from gridgame.market.solver.program import Program
from gridgame.market.solver.rounding import RoundingCuts


def knapsack(sizes, need):
    """Binary units of these sizes, and one continuous top-up of at most 3, must reach `need`."""
    count = len(sizes)
    program = Program.linear(
        np.zeros(count + 1),
        np.zeros(count + 1),
        np.append(np.ones(count), 3.0),
        sparse.csr_array([[*sizes, 1.0]]),
        np.array([need]),
        np.array([np.inf]),
    )
    program = replace(program, integer=np.arange(count + 1) < count)
    return RoundingCuts(program, sparse.csr_array([[1.0]]))


def test_a_cut_by_hand():
    # 10·u + s ≥ 2 rounds to 2·u + s ≥ 2.
    cut = knapsack([10.0], 2.0).violated(np.array([0.2, 0.0]))
    assert (cut.matrix.toarray()[0] / cut.lower).tolist() == pytest.approx([1, 0.5])


def test_no_cut_removes_a_whole_point():
    rng, cuts = np.random.default_rng(0), 0
    for _ in range(200):
        sizes = rng.choice([-4.0, 5.0, 7.0, 10.0], 4)
        x = np.append(rng.choice([0, 1, rng.random()], 4), rng.choice([0, 3 * rng.random(), 3]))
        need = sizes @ x[:4] + x[4]
        if (cut := knapsack(sizes, need).violated(x)) is None:
            continue
        cuts += 1
        assert cut.matrix @ x < cut.lower
        for on in map(np.array, product((0, 1), repeat=4)):
            least = max(need - sizes @ on, 0.0)
            for top_up in (least, 3.0) if least <= 3 else ():
                assert cut.matrix @ np.append(on, top_up) >= cut.lower - 1e-9
    assert cuts > 20
