"""What no real system could do is either ruled out or warned of."""

import pytest
from pytest import approx

from gridgame.market.case.parts import Line, Scarcity
from tests.builders import battery, farm, market, model_of, play, unit

Z = 1.6448536269514722
LOSSY = {"discharge_max_mw": 50, "charge_max_mw": 50, "energy_max_mwh": 100}


def ring(load, *units, **fields):
    lines = [
        Line(name="a", from_bus="1", to_bus="2", reactance_pu=0.1, limit_mw=30),
        Line(name="b", from_bus="2", to_bus="3", reactance_pu=0.1),
        Line(name="c", from_bus="1", to_bus="3", reactance_pu=0.1),
    ]
    return market(load, *units, lines=lines, scarcity=Scarcity(energy=1000), **fields)


@pytest.mark.parametrize("pricing", ["restricted", "convex-hull"])
def test_a_bus_sheds_no_more_than_its_load(pricing):
    # A third of the power takes line a, so 90 MW arrive.
    model = model_of(ring({"3": 200}, unit("A", 500, 20)), pricing=pricing)
    played = model.run_round()
    assert played.outcome.schedule.shortage.energy_mw.ravel() == approx([0, 0, 110])
    assert played.total_cost == approx(111_800)
    # A MW at bus 2 would displace two at bus 3, so its price passes the value of lost load.
    assert [price[0] for price in played.outcome.prices.energy.values()] == approx([20, 1980, 1000])
    assert model.test_equilibrium().gap.total == approx(0, abs=1e-4)


def test_a_bus_spills_no_more_than_it_could_make():
    played = play(ring({"3": 10}, unit("A", 100, 20, p_min_mw=60, must_run=True)))
    assert played.outcome.schedule.shortage.surplus_mw.ravel() == approx([50, 0, 0])


def test_no_more_reserve_is_short_than_is_needed():
    # A charging share would draw the mean error of 5 MW for nothing, from a shortage.
    case = market(
        [0, 10],
        unit("A", 100, 50, p_min_mw=100),
        storage=[battery()],
        wind=[farm([0, 0], error_mean_mw=[5, 0])],
        scarcity=Scarcity(energy=1000, reserve=1),
    )
    played = play(case)
    assert played.outcome.schedule.shortage.reserve_share == approx([1, 0])
    assert played.total_cost == approx(1 + 10 * 1000)


def test_a_battery_makes_no_energy_from_a_negative_mean_error():
    store = battery(**LOSSY, efficiency=0.8, discharge_cost=5, charge_cost=5)
    wind = farm([50] * 4, error_mean_mw=-5, error_std_mw=5)
    played = play(market([150] * 4, unit("A", 200, 50), storage=[store], wind=[wind]))
    # The farm delivers 55 MW on average, and A the other 95.
    assert played.total_cost == approx(4 * 95 * 50)


def reserve_market(**store):
    units = unit("A", 100, 20), unit("B", 100, 60, no_load_cost=500)
    fields = LOSSY | {"efficiency": 0.9, "discharge_cost": 100, "charge_cost": 100} | store
    return market(150, *units, storage=[battery(**fields)], wind=[farm([50], error_std_mw=10)])


@pytest.mark.parametrize(
    "store",
    [{}, {"energy_initial_mwh": 100}, {"energy_initial_mwh": 50, "charge_max_mw": 0}],
    ids=["empty", "full", "cannot charge"],
)
def test_reserve_without_energy_or_room_is_warned_of_and_can_be_forbidden(store):
    loose = play(reserve_market(**store))
    assert loose.total_cost == approx(2000)
    assert "S sells reserve in period 1 without the energy or the room" in loose.outcome.warnings[0]
    backed = play(reserve_market(**store), back_reserve=True)
    assert backed.total_cost > 2000 + 100
    assert not [text for text in backed.outcome.warnings if "sells reserve" in text]


def test_an_empty_battery_that_must_back_its_reserve_leaves_it_to_the_generators():
    played = play(reserve_market(), back_reserve=True)
    assert played.outcome.schedule.assets["S"].reserve_share == approx([0], abs=1e-9)
    # B starts. It needs as much room below its output as it frees above A's, so each holds half.
    assert played.total_cost == approx(2000 + 500 + 40 * 10 * Z / 2)


def test_a_battery_with_just_enough_energy_backs_the_whole_share():
    played = play(reserve_market(energy_initial_mwh=10 * Z / 0.9), back_reserve=True)
    assert played.total_cost == approx(2000)
    assert play(reserve_market(energy_initial_mwh=18), back_reserve=True).total_cost > 2000


def test_the_published_formulation_warns_of_more_output_than_capacity():
    case = market(100, unit("A", 100, 20), wind=[farm([0], error_mean_mw=5)])
    warnings = play(case, formulation="published").outcome.warnings
    assert "A is expected to deliver more than its capacity in period 1" in warnings[0]
