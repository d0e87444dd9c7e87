"""Inverse demand is 100 − 0.5·q, and each seller has 400 MW at 20 $/MWh."""

import pytest
from pytest import approx

from gridgame import Adjustment
from gridgame.market.assets.demand.records import Demand
from tests.builders import market, model_of, play, unit


def buyer(**fields):
    fields = {"p_max_mw": 200, "value_per_mwh": 100, "value_slope": 0.5} | fields
    return Demand(name="D", bus="1", **fields)


def sellers(count=1, load=0, **fields):
    units = (unit(name, 400, 20) for name in "ABC"[:count])
    return market(load, *units, demand=[buyer(**fields)])


@pytest.mark.parametrize("p_max_mw", [200, 1e9])
def test_truthful_play(p_max_mw):
    model = model_of(sellers(p_max_mw=p_max_mw))
    played = model.run_round()
    assert played.outcome.schedule.assets["D"].consumption_mw == approx([160])
    assert played.outcome.prices.energy["1"] == approx([20])
    assert (played.consumer_surplus, played.welfare) == approx((6400, 6400))
    assert (played.total_cost, played.consumer_payment) == approx((3200, 3200))
    assert model.test_equilibrium().holds("free")


def test_the_monopolist_sells_80_mw_at_60():
    played = play(sellers(), {"A": {"max_mw": 80}})
    assert played.outcome.prices.energy["1"] == approx([60])
    assert (played.accounts["A"].profit, played.consumer_surplus) == approx((3200, 1600))


def test_three_sellers_at_40_mw_each_are_a_cournot_equilibrium():
    model = model_of(sellers(3))

    def profit(mw):
        offers = {"A": {"max_mw": mw}, "B": {"max_mw": 40}, "C": {"max_mw": 40}}
        return model.run_round(offers).accounts["A"].profit

    assert [profit(mw) for mw in (30, 40, 50)] == approx([750, 800, 750])


def test_it_takes_no_more_than_it_wants_in_each_period_and_adds_no_rating():
    case = sellers(load=[0, 300, 400], max_mw=[50, 200, 200])
    played = play(case)
    assert played.outcome.schedule.assets["D"].consumption_mw == approx([50, 100, 0], abs=1e-7)
    assert played.outcome.prices.energy["1"] == approx([20, 50, 100])
    assert case.system_rating_mw == 400


def test_it_would_deviate_at_a_wrong_price():
    gain = model_of(sellers()).test_equilibrium({"energy": 40}).responses["fixed"]["D"].gain
    # At 40 it wants 120 MW, and loses a triangle of 40 MW by 20 $/MWh on the rest.
    assert gain == approx(400)


def test_a_buyer_that_shades_its_bid_lowers_the_price():
    # Supply is 0.5·q. Truthfully 100 MW trade at 50. At half its values, 200/3 MW trade.
    case = market(0, unit("A", 400, quadratic_cost=0.25), demand=[buyer()])
    assert play(case).accounts["D"].profit == approx(2500)
    assert play(case, {"D": Adjustment(markup=0.5)}).accounts["D"].profit == approx(10_000 / 3)


def test_a_high_value_does_not_swamp_the_gap():
    units = [unit(f"S{n}", 16, 3, no_load_cost=53) for n in range(6)]
    units += [unit(f"H{n}", 7, 2, no_load_cost=30) for n in range(5)]
    units += [unit(f"M{n}", 6, 7, p_min_mw=2) for n in range(5)]
    valued = buyer(p_max_mw=61, value_per_mwh=1e8, value_slope=0)
    assert play(market(0, *units, demand=[valued]), gap=1e-4).total_cost == approx(388)
