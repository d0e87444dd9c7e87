"""A buyer whose inverse demand is 100 − q/2, and a seller of 400 MW at a cost of 20."""

import pytest
from pytest import approx

from gridgame import MarketModel, Strategy, simulate
from gridgame.agents.strategies.registry import STRATEGIES
from gridgame.market.assets.demand.records import Demand
from tests.builders import market, unit
from tests.tiny_games import column, experiment, played

RULES = {"offer_cap": 100}
# At a flat 60 the seller sells 80 MW, so it earns 3,200, and the buyer keeps 80·40/2 = 1,600.
MONOPOLY = {"A": {"strategy": "markup", "markup": 2}}


def with_buyer(seller=None, load=0, **fields):
    buyer = Demand(name="D", bus="1", p_max_mw=200, value_per_mwh=100, value_slope=0.5, **fields)
    return market(load, seller or unit("A", 400, 20), demand=[buyer])


def rising_supply():
    """Marginal cost is 20 + q/2, so truthful bids trade 80 MW at 60, and each side gets 1,600."""
    return with_buyer(unit("A", 400, 20, quadratic_cost=0.25))


def test_a_round_counts_the_benefit_in_welfare_and_not_in_cost():
    result = MarketModel(with_buyer(load=10)).run_round()
    money = (result.total_cost, result.welfare, result.consumer_surplus, result.consumer_payment)
    assert money == approx((170 * 20, 6400 - 200, 6400, 170 * 20))


def test_a_generator_that_consumes_still_counts_in_total_cost():
    result = MarketModel(market(0, unit("A", 99, 20), unit("P", 0, 50, p_min_mw=-10))).run_round()
    assert (result.total_cost, result.welfare, result.consumer_surplus) == approx((-300, 300, 300))


def test_the_efficiency_loss_is_the_lost_welfare():
    result = simulate(experiment(with_buyer(), rules=RULES, firms=MONOPOLY, rounds=1))
    expected = {
        "system_cost": 1600,
        "baseline_system_cost": 3200,
        "welfare": 4800,
        "baseline_welfare": 6400,
        "consumer_surplus": 1600,
        "baseline_consumer_surplus": 6400,
        "efficiency_loss": 1600,
        "energy_price": 60,
    }
    assert result.tables["rounds"].loc[0, list(expected)].to_dict() == approx(expected)
    assert result.summary["variants"]["main"]["welfare"] == approx(4800)
    assert "welfare is $1,600.00 lower" in result.verdict


def test_variants_are_ranked_by_welfare():
    variants = {"honest": {}, "monopoly": {"firms": MONOPOLY}}
    result = simulate(experiment(with_buyer(), rules=RULES, variants=variants, rounds=1))
    assert "welfare is highest with honest: $6,400.00 a round" in result.verdict


@pytest.mark.parametrize(("fields", "surplus"), [({}, 6400), ({"max_mw": [100]}, 5500)])
def test_demand_grows_with_the_load(fields, surplus):
    case = with_buyer(load=10, **fields)
    assert column(played(case, rules=RULES, rounds=1, changes={"load_scale": 2}), "D") == approx(
        [2 * surplus]
    )
    game = played(case, rules=RULES, rounds=2, variation={"load": 0.1})
    factors = game.tables()["rounds"]["load_mwh"] / 10
    assert factors.nunique() == 2
    assert column(game, "D") == approx((surplus * factors).tolist())


def test_a_buyer_that_withholds_lowers_the_price():
    """It takes 50 MW at 45, which are worth 50·(100 − 12.5) to it."""
    firms = {"D": {"strategy": "withholding", "withhold_mw": 0.75}}
    game = played(rising_supply(), rules=RULES, rounds=1, firms=firms)
    assert column(game, "D") == approx([4375 - 2250])
    assert column(game, "D", "withheld_power", "bids") == approx([0.75])


def test_a_buyers_best_response_nears_the_monopsony_profit():
    """80·q − 0.75·q² is greatest at q = 160/3."""
    firms = {"D": {"strategy": "best-response", "budget": 100}}
    game = played(rising_supply(), rules=RULES, rounds=1, firms=firms)
    assert column(game, "D") == approx([6400 / 3], rel=0.01)


def test_a_standing_bid_shrinks_with_what_the_buyer_wants():
    firms = {"D": {"strategy": "withholding", "withhold_mw": 0.001}}
    firms["A"] = {"strategy": "best-response", "budget": 1}
    game = played(rising_supply(), rules=RULES, rounds=4, firms=firms, variation={"load": 0.3})
    assert column(game, "D", "withheld_power", "bids") == approx([0.001] * 4)


@pytest.mark.parametrize("name", STRATEGIES)
def test_every_strategy_plays_for_a_buyer_and_resumes(name, tmp_path):
    settings = {
        "best-response": {"budget": 3},
        "replay": {"bids": {"D": {"value_per_mwh": 90}}},
        "withholding": {"withhold_mw": 0.7},
    }
    firms = {"D": {"strategy": name, **settings.get(name, {})}}
    plan = experiment(rising_supply(), rules=RULES, firms=firms, rounds=3)
    simulate(plan, rounds=2, checkpoint=tmp_path / "saved")
    resumed, whole = simulate(plan, checkpoint=tmp_path / "saved"), simulate(plan)
    assert all(resumed.tables[key].equals(whole.tables[key]) for key in ("bids", "rounds"))
    bids = whole.tables["bids"].query("agent == 'D'")
    if name == "best-response":
        # A monopsonist buys where 100 − q/2 = 20 + q, and a flat bid of 20 + q/2 gets that.
        assert bids["energy_ask"].iloc[-1] == approx(140 / 3, rel=1e-3)
    else:
        # A buyer uses its power by stating less than the energy is worth, or by wanting less.
        assert (bids["energy_ask"] <= bids["energy_cost"]).all()
    # A price follower that is itself at the margin has no margin to claim.
    is_honest = name in ("truthful", "price-following")
    assert (whole.tables["rounds"]["efficiency_loss"].max() < 1) == is_honest


def test_a_buyer_that_follows_prices_lowers_its_bid_towards_them():
    """Its hundredth MW is worth 50, and the price is 20."""
    game = played(with_buyer(max_mw=[100]), rules=RULES, rounds=2, firms={"D": "price-following"})
    assert column(game, "D", "energy_ask", "bids") == approx([50, 50 - 0.9 * 30])


def test_a_strategy_may_return_the_fields_of_a_buyers_bid():
    class Shading(Strategy):
        def bid(self, turn):
            return {"value_per_mwh": 80}

    game = played(rising_supply(), rules=RULES, rounds=1, firms={"D": Shading})
    assert game.last_round.outcome.prices.energy["1"] == approx([50])
