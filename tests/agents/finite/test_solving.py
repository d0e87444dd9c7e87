"""Games given as matrices, whose equilibria are in any textbook."""

import numpy as np
import pytest
from scipy.optimize import OptimizeResult

from gridgame.agents.finite import correlated
from gridgame.agents.finite.correlated import coarse_correlated_range
from gridgame.agents.finite.mixed import mixed_equilibria
from gridgame.agents.finite.nash import expected, menu_gains, pure_equilibria
from gridgame.market.base.errors import SolverError


def symmetric(rows):
    return np.array([rows, np.transpose(rows)], dtype=float)


CHICKEN = symmetric([[6, 2], [7, 0]])


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e6, -1e8), (1e-2, 0)])
def test_chicken_has_two_pure_equilibria_and_one_mixed(scale, shift):
    profits, tolerance = CHICKEN * scale + shift, 1e-6 * scale
    assert pure_equilibria(profits, tolerance) == ([(0, 1), (1, 0)], [])
    [mixture], complete = mixed_equilibria(profits, tolerance)
    assert complete and np.ravel(mixture) == pytest.approx([2 / 3, 1 / 3] * 2)
    # The best gives 1/2 to (6, 6) and 1/4 to each of (2, 7). The worst gives 1/5 to (0, 0).
    ends = coarse_correlated_range(profits, CHICKEN.sum(axis=0), tolerance)
    assert ends == pytest.approx((7.2, 10.5))


def test_a_degenerate_game_gives_each_extreme_equilibrium_once():
    # Von Stengel's example: against the first row, the column player may mix up to 1/3.
    profits = np.array([[[3, 3], [2, 5], [0, 6]], [[3, 3], [2, 6], [3, 1]]], dtype=float)
    noise = 1e-10 * np.random.default_rng(0).normal(size=profits.shape)
    found, complete = mixed_equilibria(profits + noise, 1e-6)
    assert complete and pure_equilibria(profits + noise, 1e-6)[0] == [(0, 0)]
    both = [[1, 0, 0, 2 / 3, 1 / 3], [0, 1 / 3, 2 / 3, 1 / 3, 2 / 3]]
    assert np.array([np.hstack(each) for each in found]) == pytest.approx(np.array(both))


def test_a_large_game_is_solved_without_claiming_every_equilibrium():
    # Rock, paper, scissors with 31 hands, each of which beats the next 15.
    steps = np.subtract.outer(np.arange(31), np.arange(31)) % 31
    profits = symmetric(np.where(steps == 0, 0, np.where(steps > 15, 1, -1)))
    [mixture], complete = mixed_equilibria(profits, 1e-6)
    assert not complete and np.ravel(mixture) == pytest.approx(1 / 31)


@pytest.mark.parametrize("seed", range(12))
def test_a_game_full_of_ties_always_has_an_equilibrium(seed):
    rng = np.random.default_rng(seed)
    profits = rng.integers(3, size=(2, *rng.integers(1, 6, size=2))).astype(float)
    found, complete = mixed_equilibria(profits, 1e-6)
    assert complete and (found or pure_equilibria(profits, 1e-6)[0])
    assert all(max(menu_gains(profits, each)) < 1e-9 for each in found)


def test_a_missing_payoff_is_no_zero_and_leaves_its_neighbours_undecided():
    profits = symmetric([[5, 1, 1], [1, 4, np.nan], [1, np.nan, 3]])
    assert pure_equilibria(profits, 1e-6) == ([(0, 0)], [(1, 1), (2, 2)])
    assert expected(profits[0], (np.array([0.5, 0.5, 0]), np.array([0, 1, 0]))) == 2.5


def test_a_failed_linear_program_is_an_error(monkeypatch):
    failed = OptimizeResult(status=4, message="numerical difficulties")
    monkeypatch.setattr(correlated, "linprog", lambda *_: failed)
    with pytest.raises(SolverError, match="numerical difficulties"):
        coarse_correlated_range(CHICKEN, CHICKEN[0], 1e-6)
