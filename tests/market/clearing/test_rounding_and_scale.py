import pytest
from pytest import approx

from gridgame import load_case
from gridgame.market.case.parts import Scarcity
from tests.builders import battery, farm, market, model_of, play, unit


@pytest.mark.parametrize("periods", [1, 24])
@pytest.mark.parametrize("digits", range(3, 14))
def test_three_rounded_thirds_clear_and_verify(digits, periods):
    thirds = [unit(f"u{n}", round(100 / 3, digits), 20) for n in range(3)]
    peaker = unit("peaker", 50, 90, p_min_mw=10, startup_cost=100)
    model = model_of(market([100] * periods, *thirds, peaker))
    played = model.run_round()
    # Five decimals miss the load by a ten-millionth, which the tolerance may or may not absorb.
    exact, absorbed = approx(2700 * periods + 100), approx(2000 * periods)
    assert played.total_cost in [exact] * (digits < 6) + [absorbed] * (digits > 4)
    assert played.outcome.prices.energy["1"] == approx([20] * periods)
    tested = model.test_equilibrium()
    assert tested.holds("fixed") and tested.holds("compensated")


@pytest.mark.parametrize("must_run", [False, True])
def test_rounded_thirds_meet_the_load_without_a_peaker(must_run):
    thirds = [unit(f"u{n}", 33.333333, 20, no_load_cost=1, must_run=must_run) for n in range(3)]
    assert play(market(100, *thirds)).total_cost == approx(2003)


@pytest.mark.parametrize("digits", range(4, 14))
def test_a_residue_fails_no_test(digits):
    thirds = [unit(f"u{n}", round(100 / 3, digits), 20) for n in range(3)]
    tested = model_of(market(100, *thirds, unit("peaker", 50, 900))).test_equilibrium()
    assert all(map(tested.holds, ["fixed", "free", "compensated"]))


@pytest.mark.parametrize("hours", [1 / 12, 0.0833333, 0.0833, 0.083])
def test_a_rounded_period_length_keeps_fifteen_minutes_three_periods(hours):
    units = unit("cheap", 60, 10, p_min_mw=30, min_up_h=0.25), unit("dear", 90, 40)
    played = play(market([50, 50, 50, 10, 10], *units, period_hours=hours))
    assert played.total_cost == approx(hours * (150 * 10 + 20 * 40))


@pytest.mark.parametrize("rating", [1e4, 1e9, 1e12])
@pytest.mark.parametrize("startup_cost", [0, 7])
def test_a_rating_may_stand_for_unlimited(rating, startup_cost):
    plant = unit("plant", 100, 10, p_min_mw=20, startup_cost=50)
    model = model_of(market([120, 10], plant, unit("shed", rating, 1e4, startup_cost=startup_cost)))
    assert model.run_round().total_cost == approx(301_050 + startup_cost)
    assert model.test_equilibrium().holds("fixed")


def test_unlimited_imports_and_exports_trade_only_what_pays():
    plant = unit("plant", 100, 10, p_min_mw=20, startup_cost=50)
    ties = unit("imports", 1e9, 90), unit("exports", 0, 5, p_min_mw=-1e9)
    model = model_of(market([120, 10], plant, *ties))
    assert model.run_round().total_cost == approx(50 + 1000 + 20 * 90 + 200 - 10 * 5)
    assert model.test_equilibrium().holds("fixed")


def test_an_unlimited_seller_and_buyer_meet_where_their_curves_cross():
    seller = unit("A", 1e9, 20, quadratic_cost=0.1)
    model = model_of(market(0, seller, unit("B", 0, 100, p_min_mw=-1e9)))
    assert model.run_round().outcome.schedule.assets["A"].output_mw == approx([400])
    assert model.test_equilibrium().holds("fixed")


def test_a_store_may_hold_unlimited_energy():
    store = battery(energy_max_mwh=1e12, energy_initial_mwh=1e11, discharge_cost=15)
    played = play(market([50, 150], unit("A", 100, 10), unit("B", 100, 30), storage=[store]))
    assert played.total_cost == approx(1500 + 10 * 15 + 40 * 30)
    assert played.outcome.schedule.assets["S"].level_mwh[-1] == approx(1e11 - 10, abs=1e-3)


def test_the_gap_is_small_where_production_costs_nothing():
    buyer = unit("B", 0, 100, p_min_mw=-200, quadratic_cost=0.25)
    assert play(market(0, buyer, wind=[farm([50])]), gap=1e-4).outcome.schedule.gap <= 1e-4


def test_a_huge_rating_hides_no_ordinary_gain():
    model = model_of(market(50, unit("A", 1e9, 20, no_load_cost=30)))
    response = model.test_equilibrium().responses["free"]["A"]
    assert response.deviates and response.gain == approx(30)


@pytest.mark.parametrize("value", [1e6, 1e11])
def test_a_valued_load_does_not_swamp_the_gap(value):
    case = load_case("illustrative")
    # Six MW of the load become a buyer, and the schedule of least cost stays the same.
    buyer = unit("demand", 0, value, p_min_mw=-6, must_run=True, initial_on=True)
    load = case.loads[0].replace(mw=[mw - 6 for mw in case.loads[0].mw])
    played = play(case.replace(generators=[*case.generators, buyer], loads=[load]), gap=1e-4)
    assert played.production_cost == approx(4687.619, rel=1e-4)
    assert played.outcome.schedule.gap <= 1e-4


@pytest.mark.parametrize("value", [1e4, 1e6, 1e8])
def test_a_period_of_lost_load_hides_no_gain_in_another(value):
    case = market([150, 50], unit("A", 100, 20, no_load_cost=30), scarcity=Scarcity(energy=value))
    tested = model_of(case).test_equilibrium()
    assert tested.holds("fixed") and tested.holds("compensated") and not tested.holds("free")
    assert tested.responses["free"]["A"].gain == approx(30, abs=1e-3)


def test_lost_load_does_not_swamp_the_gap():
    # Scarf's units serve 22 MW at 142 in period 2, whatever period 1 loses.
    units = [unit(f"S{n}", 16, 3, no_load_cost=53) for n in range(6)]
    units += [unit(f"H{n}", 7, 2, no_load_cost=30) for n in range(5)]
    units += [unit(f"M{n}", 6, 7, p_min_mw=2) for n in range(5)]
    played = play(market([1000, 22], *units, scarcity=Scarcity(energy=1e6)), gap=1e-4)
    assert played.production_cost == approx(6 * 101 + 5 * 44 + 5 * 42 + 142)
