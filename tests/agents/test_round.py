from itertools import permutations

from pytest import approx

from gridgame import Rules
from gridgame.agents.auction import Auctioneer
from gridgame.agents.round import MarketState, play_round
from gridgame.market import Case, Generator, Load
from tests.builders import battery, market, merit_order, outputs, unit


def test_the_next_state_is_returned_and_the_given_one_is_left_alone():
    case = merit_order(storage=[battery(energy_max_mwh=20, energy_initial_mwh=15)])
    start = MarketState(case, Rules(), carries=("storage",))
    first, following = play_round(start)
    second, _ = play_round(following)
    again, _ = play_round(start)
    assert [outputs(each)["S"][0] for each in (first, second, again)] == approx([10, 5, 10])


def test_a_shared_auctioneer_never_mixes_up_rules_bids_or_true_costs():
    cheaper = market(150, unit("A", 100, 10), unit("B", 100, 30), unit("C", 100, 50))
    profits_of_a = [
        (MarketState(merit_order(), Rules()), {}, 1000),
        (MarketState(merit_order(), Rules(pricing="pay-as-bid")), {}, 0),
        (MarketState(merit_order(), Rules()), {"B": {"linear_cost": 40}}, 2000),
        (MarketState(cheaper, Rules()), {"A": {"linear_cost": 20}}, 2000),
    ]
    auctioneer = Auctioneer()
    for order in permutations(profits_of_a, 2):
        for state, bids, profit in order:
            played, _ = play_round(state, bids, auctioneer)
            assert played.accounts["A"].profit == approx(profit, abs=1e-6)


def test_a_remembered_lottery_is_drawn_again_for_another_seed():
    tied = market(50, unit("A", 100, 20, no_load_cost=9), unit("B", 100, 20, no_load_cost=9))
    states, shared = [MarketState(tied, Rules(), seed) for seed in range(6)], Auctioneer()
    alone = [outputs(play_round(state)[0]) for state in states]
    assert [outputs(play_round(state, None, shared)[0]) for state in states] == alone
    assert {round(each["A"][0]) for each in alone} == {0, 50}


def test_changing_a_round_leaves_the_remembered_one_alone():
    costs = {"A": 10, "B": 30}
    units = [Generator(name=n, bus="1", p_max_mw=100, linear_cost=c) for n, c in costs.items()]
    case = Case(name="m", generators=units, loads=[Load(bus="1", mw=[150])])
    state, auctioneer = MarketState(case, Rules()), Auctioneer()
    for _ in range(3):
        played, _ = play_round(state, None, auctioneer)
        outcome, account = played.outcome, played.accounts["A"]
        assert (outcome.prices.energy["1"][0], outcome.schedule.assets["B"].output_mw[0]) == (
            30,
            50,
        )
        assert (account.revenue, account.cost) == (3000, 1000)
        for array in (outcome.prices.energy["1"], account.cost_by_period, account.payment.energy):
            array *= 2
        outcome.schedule.assets.pop("B").output_mw[0] = 0
