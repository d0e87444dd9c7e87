from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from gridgame.agents import price_taker
from gridgame.market.assets.storage.records import StorageBid
from gridgame.market.base.errors import InputError, SolverError
from gridgame.market.case.parts import Scarcity
from gridgame.market.design.conditions import Conditions
from gridgame.market.products.prices import Prices
from tests.builders import (
    battery,
    farm,
    gains,
    grid_of_50_hz,
    hua_baldick,
    market,
    merit_order,
    model_of,
    triangle,
    unit,
)


def posted(energy, inertia=0.0):
    by_bus = energy if isinstance(energy, dict) else {"1": energy}
    by_bus = {bus: np.atleast_1d(price).astype(float) for bus, price in by_bus.items()}
    nothing = np.zeros(len(by_bus["1"]))
    return Prices(by_bus, nothing, nothing + inertia)


def test_a_convex_market_is_in_equilibrium():
    equilibrium = model_of(triangle()).test_equilibrium()
    assert all(equilibrium.holds(test) for test in equilibrium.responses)
    assert equilibrium.gap.total == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("price", "gain", "output"), [(31, 50, 100), (29, 50, 0), (30.001, 0.05, 100)]
)
def test_a_wrong_price_is_caught(price, gain, output):
    equilibrium = model_of(merit_order()).test_equilibrium(posted(price))
    assert not equilibrium.holds("fixed")
    assert gains(equilibrium, "fixed") == approx({"A": 0, "B": gain, "C": 0})
    assert equilibrium.responses["fixed"]["B"].preferred.output_mw == approx([output])


def test_a_moved_schedule_is_caught():
    model = model_of(merit_order())
    outcome = model.run_round().outcome
    moved = replace(outcome.schedule.assets["A"], output_mw=np.array([90.0]))
    owner = price_taker.PriceTaker(model.case.assets[0], Conditions.of(model.case, model.rules))
    response = owner.respond(moved, outcome.prices, None)["fixed"]
    assert response.deviates and response.gain == approx(100)


def test_storage_and_wind_answer_prices_too():
    case = market([9, 9], unit("A", 50, 10), storage=[battery(efficiency=0.5)], wind=[farm([4, 4])])
    found = gains(model_of(case).test_equilibrium(posted([-2, 20])))
    # S is paid to take 10 MWh and sells 2.5 of them; W stops paying to produce.
    assert (found["S"], found["W"]) == approx((20 + 50, 8))


def test_make_whole_counts_against_a_gain_but_not_against_the_gap():
    equilibrium = model_of(hua_baldick(1), make_whole=True).test_equilibrium()
    assert gains(equilibrium) == approx({"A": 0, "B": 1900})
    assert equilibrium.gap.total == approx(2000)


def test_the_gap_counts_surplus_inertia():
    case = market(10, unit("A", 50, 5, inertia_s=4), frequency=grid_of_50_hz(3))
    assert model_of(case).test_equilibrium(posted(5, inertia=2)).gap.total == approx(2 * 50)


def test_the_gap_counts_uncollected_rent():
    # These prices value the line 1-3 at 60 $/MW. It carries 100 of its 120 MW.
    gap = model_of(triangle(120)).test_equilibrium(posted({"1": 10, "2": 30, "3": 50})).gap
    assert gap.uncollected_rent == approx(60 * 20)


@pytest.mark.parametrize(("price", "lost"), [(100, 0), (70, 600), (101, 50)])
def test_the_gap_counts_underpriced_shortage(price, lost):
    case = market(70, unit("A", 50, 5), scarcity=Scarcity(energy=100))
    assert model_of(case).test_equilibrium(posted(price)).gap.total == approx(lost)


def test_withheld_fixed_inertia_is_no_choice_for_its_owner():
    store = battery(energy_max_mwh=99, energy_initial_mwh=50, inertia_max_s=20)
    case = market(20, unit("A", 50, 10, inertia_s=9), storage=[store], frequency=grid_of_50_hz(1))
    model = model_of(case, design=3)
    model.run_round({"S": StorageBid(max_inertia_s=5)})
    assert model.test_equilibrium().holds("free")


def test_a_best_response_that_is_not_proved_gives_no_verdict(monkeypatch):
    solve = price_taker.best_response
    monkeypatch.setattr(
        price_taker,
        "best_response",
        lambda *given, **named: replace(solve(*given, **named), bound=1e9),
    )
    with pytest.raises(SolverError, match="not proved"):
        model_of(merit_order()).test_equilibrium()


def test_a_rule_without_prices_has_no_test():
    with pytest.raises(InputError, match="incentives"):
        model_of(merit_order(), pricing="vcg").test_equilibrium()
