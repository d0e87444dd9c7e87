"""Every bracket against a grid of bids and random ones. GRIDGAME_SEARCH_SEEDS=200 tries more."""

import os
from functools import cache

import pytest

from gridgame.agents.incentives.search import search_firm
from gridgame.agents.incentives.simplify import simplified
from gridgame.experiments.studies.incentives.effects import explanation
from tests.agents.incentives.random_games import best_by_brute_force, random_game

MANY = int(os.environ.get("GRIDGAME_SEARCH_SEEDS", 0))
SEEDS = range(MANY) if MANY else (0, 8)


@cache
def contest(seed):
    """The search, and the gain of the best of the other bids."""
    case, rules, members = random_game(seed)
    search = search_firm(case, rules, members, budget=None if MANY else 30)
    best = best_by_brute_force(case, search.baseline.rules, members, 100 if MANY else 10)
    return search, best - search.baseline_profit


@pytest.mark.parametrize("seed", SEEDS)
def test_no_bid_beats_an_upper_bound(seed):
    search, gain = contest(seed)
    if search.upper_bound is None:
        assert MANY and search.bound_note
    else:
        assert gain <= search.upper_bound + search.noise


@pytest.mark.parametrize("seed", SEEDS)
def test_each_gain_has_a_simplest_bid_that_earns_most_of_it(seed):
    search, _ = contest(seed)
    best, simplest = simplified(search)
    assert best.gain >= search.gain and simplest.gain >= 0.9 * search.gain
    if search.gain:
        assert any(asset.name in explanation(simplest) for asset in search.assets)


def test_the_search_nearly_always_finds_95_percent_of_the_best_of_those_bids():
    pairs = [(search.gain, gain) for search, gain in map(contest, SEEDS) if gain > search.noise]
    assert sum(found >= 0.95 * gain for found, gain in pairs) >= 0.95 * len(pairs) > 0
