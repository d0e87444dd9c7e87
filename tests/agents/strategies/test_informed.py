import pytest

from gridgame.agents.strategies.informed import rules_for_search
from gridgame.market.assets.generator.records import GeneratorBid
from gridgame.market.design.rules import Rules
from tests.builders import market, merit_order, unit
from tests.tiny_games import column, played


def test_bids_just_under_the_next_rival():
    game = played(rounds=2, firms={"B": "best-response"})
    assert column(game, "B") == pytest.approx([1000, 1000], rel=0.01)


def test_answers_the_rivals_last_bids():
    case = market(150, unit("A", 100, 20), unit("B", 100, 30), unit("C", 100, 25))
    firms = {"B": "best-response", "C": {"strategy": "markup", "markup": 1}}
    # Against a truthful C it has nothing to gain. Once C has asked 50, it has.
    assert column(played(case, rounds=2, firms=firms), "B") == pytest.approx([0, 1000], abs=10)


def test_a_game_without_a_cap_is_searched_under_one_that_admits_its_bids():
    bids = {
        name: GeneratorBid(linear_cost=ask) for name, ask in zip("ABC", (20, 30, 350), strict=True)
    }
    assert rules_for_search(merit_order(), Rules(), bids).offer_cap == 400
