"""No sampled bid passes a bound on gains, in markets with the detail of an operator's data.

GRIDGAME_DETAIL_SEEDS picks the seeds.
"""

import os

import pytest

from gridgame.agents.incentives.bounds import profit_ceiling
from gridgame.agents.round import MarketState, play_round
from gridgame.market.base.errors import InfeasibleError
from tests.agents.incentives.random_games import best_by_brute_force, random_game
from tests.market.detailed_cases import with_detail
from tests.market.random_cases import Dice

SEEDS = range(*map(int, os.environ.get("GRIDGAME_DETAIL_SEEDS", "62:63").split(":")))


@pytest.mark.parametrize("seed", SEEDS)
def test_no_bid_passes_the_bound(seed):
    case, rules, members = random_game(seed)
    case = with_detail(case, Dice(f"detail {seed}"))
    try:
        truthful = play_round(MarketState(case, rules))[0]
    except InfeasibleError:
        pytest.skip("the market cannot clear")
    ceiling = profit_ceiling(truthful, [a for firm in members for a in case.firms[firm]], 200)
    if ceiling.profit is None:
        pytest.skip("no bound is claimed")
    slack = ceiling.tolerance + 1e-6 * abs(truthful.total_cost)
    assert best_by_brute_force(case, rules, members, 30) <= ceiling.profit + slack
