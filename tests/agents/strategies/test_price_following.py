import pytest

from gridgame import Game
from gridgame.market.base.errors import InputError
from tests.builders import market, unit
from tests.tiny_games import battery, column, experiment, played


def asks(first):
    case = market(150, first, unit("B", 100, 30), unit("C", 100, 50))
    game = played(case, rounds=2, firms=dict.fromkeys("AC", "price-following"))
    return column(game, "A", "energy_ask", "bids"), column(game, "C", "energy_ask", "bids")


def test_asks_for_most_of_its_margin_only_where_it_would_sell():
    assert asks(unit("A", 100, 20)) == (pytest.approx([20, 29]), [50, 50])


def test_leaves_room_for_its_fixed_cost():
    assert asks(unit("A", 100, 20, no_load_cost=600))[0] == pytest.approx([20, 20 + 0.9 * 4])


def test_raises_a_cost_curve():
    curve = [(0, 0), (50, 500), (100, 1500)]
    assert asks(unit("A", 100, cost_curve=curve))[0] == pytest.approx([20, 29])


def test_a_battery_counts_the_cost_of_charging():
    units = unit("A", 100, 20), unit("B", 100, 30)
    case = market([50, 150], *units, storage=[battery(energy_initial_mwh=0)])
    game = played(case, rounds=2, firms={"S": "price-following"})
    assert game.last_round.bids["S"].discharge_cost == pytest.approx((0, 9))
    assert column(game, "S") == pytest.approx([100, 100])


def test_is_refused_where_no_prices_are_posted():
    with pytest.raises(InputError, match="vcg posts no prices"):
        Game(experiment(rules={"pricing": "vcg"}, firms={"A": "price-following"}))
