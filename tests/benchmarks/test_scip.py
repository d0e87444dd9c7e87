import pytest

from benchmarks.scip import solve_with_scip
from gridgame.market.assets.records import truthful_bid
from gridgame.market.clearing.problem import MarketProblem
from gridgame.market.design.rules import Rules
from tests.experiments.small_markets import two_buses


def test_scip_clears_a_congested_line():
    case = two_buses()
    bids = {asset.name: truthful_bid(asset) for asset in case.assets}
    answer = solve_with_scip(MarketProblem(case, Rules(), bids), time_limit=60)
    assert answer.cost == pytest.approx(10 * (30 + 40) + 30 * 60)
