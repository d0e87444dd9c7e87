import json

import pytest

from gridgame import Game
from gridgame.market.assets.generator.records import GeneratorBid
from gridgame.market.base.errors import InputError
from tests.tiny_games import column, experiment, played


def test_a_markup_lifts_the_price_for_everyone():
    game = played(rounds=1, firms={"B": {"strategy": "markup", "markup": 0.5}})
    assert column(game, "A") + column(game, "B") == pytest.approx([2500, 750])


def test_withholding_brings_in_the_dearest_unit():
    game = played(rounds=1, firms={"A": {"strategy": "withholding", "withhold_mw": 0.6}})
    assert column(game, "A") == pytest.approx([40 * 30])
    assert column(game, "A", "withheld_power", "bids") == pytest.approx([0.6])


@pytest.mark.parametrize(("given", "withheld"), [({}, 0.2), ({"withhold_inertia": 1}, 0)])
def test_power_is_withheld_only_if_nothing_else_is_named(given, withheld):
    game = Game(experiment(firms={"A": {"strategy": "withholding"} | given}))
    assert game.strategies["A"].withhold_mw == withheld


@pytest.mark.parametrize("bid", [GeneratorBid(linear_cost=49).model_dump(), {"linear_cost": [49]}])
def test_replay_earns_what_the_bid_earns(bid):
    game = played(rounds=1, firms={"B": {"strategy": "replay", "bids": {"B": bid}}})
    assert column(game, "B") == pytest.approx([950])


def test_a_recorded_bid_can_be_replayed():
    [text] = column(played(rounds=1, firms={"B": "markup"}), "B", "bid", "bids")
    again = played(rounds=1, firms={"B": {"strategy": "replay", "bids": {"B": json.loads(text)}}})
    assert column(again, "B") == pytest.approx([50 * 6])


@pytest.mark.parametrize(
    ("bids", "complaint"),
    [
        ({"A": {}}, "unknown asset of this firm 'A'"),
        ({"B": {"linear_cots": 1}}, "nearest is 'linear_cost'"),
        ({"B": {"linear_cost": "x"}}, "bids.B.linear_cost"),
        ({"B": {"linear_cost": 51}}, "offer cap of 50"),
    ],
)
def test_a_bad_replay_is_refused_before_play(bids, complaint):
    with pytest.raises(InputError, match=f"firm B .* before play: .*{complaint}"):
        Game(experiment(firms={"B": {"strategy": "replay", "bids": bids}}))
