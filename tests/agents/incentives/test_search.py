import numpy as np
import pytest
from pytest import approx

from gridgame.agents.incentives.search import search_firm
from gridgame.agents.incentives.trials import firm_profit
from gridgame.market.assets.generator.records import GeneratorBid
from gridgame.market.assets.records import truthful_bid
from gridgame.market.base.errors import InfeasibleError
from gridgame.market.case.parts import Scarcity
from gridgame.market.design.rules import Rules
from tests.builders import battery, grid_of_50_hz, market, merit_order, model_of, play, unit


def gain(case, firm, budget=80, **rules):
    search = search_firm(case, Rules(**rules), firm, budget=budget)
    assert firm_profit(play(case, search.bid, **rules), firm) == approx(search.profit)
    return search.gain


@pytest.mark.parametrize(
    ("load", "units", "cap", "expected"),
    [
        (150, [(100, 20), (100, 30), (100, 50)], 50, [500, 1000, 0]),
        # A: 30 MW at 41 loses to 70 MW at 25. B: its 20 MW go from 25 to 41.
        (90, [(70, 7), (60, 25), (200, 41)], 100, [0, 20 * 16, 0]),
        # At 95, not 12: A sells 173 MW for 200, B sells 10 for 37, and C still sells 3.
        (
            240,
            [(200, 3), (37, 11), (30, 12), (500, 95)],
            200,
            [173 * 92 - 1800, 10 * 84 - 37, 3 * 83, 0],
        ),
        # Both are pivotal, so each sells what the other cannot, at the cap.
        (130, [(100, 10), (80, 15)], 77, [50 * 67 - 500, 30 * 62]),
    ],
)
def test_hand_solved_merit_orders(load, units, cap, expected):
    case = market(load, *(unit("ABCD"[n], *each) for n, each in enumerate(units)))
    found = [gain(case, firm, offer_cap=cap) for firm in case.firms]
    assert found == approx(expected, rel=0.01)


def test_vcg_leaves_no_profitable_lie():
    assert [gain(merit_order(), firm, 40, offer_cap=50, pricing="vcg") for firm in "ABC"] == [0] * 3


def test_many_small_identical_firms_gain_nothing():
    case = market(95, *(unit(f"F{n}", 10, 20) for n in range(14)))
    assert gain(case, "F0") == gain(case, "F9", 30) == 0


def test_a_firm_lies_with_one_unit_to_lift_the_other():
    units = unit("A", 100, 20, owner="F"), unit("B", 100, 30, owner="F"), unit("C", 200, 50)
    assert gain(market(150, *units), "F", offer_cap=50) == approx(150 * 20, rel=0.01)


def test_a_different_lie_in_each_period():
    # B is marginal under C in the first period, and under D in the second.
    units = unit("B", 100, 30), unit("C", 100, 50), unit("D", 300, 90)
    assert gain(market([60, 170], *units), "B", offer_cap=90) == approx(1200 + 2200, rel=0.01)


def test_a_battery_prices_its_inertia_up_to_the_start_of_a_machine():
    # 110 MW·s come from S for nothing, or from starting B for 55.
    units = unit("A", 50, 10), unit("B", 50, 99, inertia_s=9, no_load_cost=55)
    store = battery(energy_max_mwh=1, energy_initial_mwh=0.5, inertia_max_s=20)
    case = market(20, *units, storage=[store], frequency=grid_of_50_hz(1))
    search = search_firm(case, Rules(offer_cap=100), "S", budget=150)
    alone = [t.profit for t in search.trials if t.lever == "inertia_price" and not t.context]
    assert max(alone) - search.baseline_profit == approx(55, rel=0.01)
    assert search.profit >= max(alone)


@pytest.mark.parametrize("seed", range(4))
def test_with_commitment_the_search_is_as_good_as_a_grid(seed):
    rng = np.random.default_rng(seed)
    units = [
        unit(
            name,
            rng.integers(50, 90),
            rng.integers(10, 45),
            p_min_mw=15,
            no_load_cost=rng.integers(400),
        )
        for name in "ABC"
    ]
    case, truth = market(float(rng.integers(60, 100)), *units), truthful_bid(units[0])
    model = model_of(case, offer_cap=60)

    def profit(**fields):
        try:
            return model.run_round({"A": truth.replace(**fields)}).accounts["A"].profit
        except InfeasibleError:
            return -np.inf

    prices, sizes = np.linspace(0.1, 60, 24), np.linspace(15, units[0].p_max_mw, 20)
    grid = [profit(linear_cost=p, no_load_cost=c) for p in prices for c in (0, 200, 800)]
    best = max(grid + [profit(max_mw=size) for size in sizes])
    assert search_firm(case, Rules(offer_cap=60), "A").profit >= best - 1e-6


def test_a_bid_that_leaves_the_market_short_is_refused_or_priced_at_scarcity():
    units = unit("A", 100, 10), unit("B", 80, 15)
    search = search_firm(
        market(130, *units), Rules(offer_cap=20, pricing="relaxed"), "A", budget=30
    )
    refused = [trial for trial in search.trials if trial.refusal]
    assert refused and all(np.isnan(t.profit) and "energy is short" in t.refusal for t in refused)
    scarce = market(130, *units, scarcity=Scarcity(energy=1000))
    assert gain(scarce, "A", offer_cap=20) == approx(50 * 990 - 500, rel=0.01)


def test_the_baseline_is_the_standing_bid():
    standing = {"B": GeneratorBid(linear_cost=40)}
    search = search_firm(merit_order(), Rules(offer_cap=50), "B", others=standing, budget=40)
    assert search.gain == approx(500, rel=0.01)
