from collections import Counter
from dataclasses import replace

import pytest
from pytest import approx

from gridgame.market.case.parts import Scarcity
from gridgame.market.clearing import ties
from tests.builders import battery, farm, market, model_of, outputs, play, unit


def test_equal_prices_share_in_proportion_to_size():
    played = play(market(90, unit("A", 100, 20), unit("B", 50, 20)))
    assert outputs(played) == {"A": approx([60]), "B": approx([30])}


@pytest.mark.parametrize("second_mw", [100, 80])
def test_the_first_listed_of_two_tied_units_does_not_always_win(second_mw):
    units = unit("A", 100, 20, p_min_mw=40), unit("B", second_mw, 20, p_min_mw=40)
    model = model_of(market(50, *units))
    wins = Counter(outputs(model.run_round(seed=seed))["A"][0] > 0 for seed in range(40))
    # A fair coin leaves this range about twice in a thousand.
    assert 10 < wins[True] < 30


def test_one_seed_draws_one_winner_whatever_the_order():
    a, b = (unit(name, 100, 20, p_min_mw=40) for name in "AB")
    for seed in range(4):
        assert outputs(play(market(50, a, b), seed=seed)) == outputs(
            play(market(50, b, a), seed=seed)
        )


def test_a_unit_that_is_free_to_keep_on_is_on():
    played = play(
        market(10, unit("A", 50, 5), unit("B", 50, 90), unit("C", 50, 90, no_load_cost=1))
    )
    assert [plan.on[0] for plan in played.outcome.schedule.assets.values()] == [1, 1, 0]


def test_a_battery_does_not_cycle_for_nothing():
    played = play(market([5, 5], unit("A", 50, 9), wind=[farm([20, 20])], storage=[battery()]))
    plan = played.outcome.schedule.assets["S"]
    assert (plan.charge_mw * plan.discharge_mw).tolist() == [0, 0]
    assert played.outcome.warnings == ()


def test_a_sharing_that_the_solver_left_unfinished_does_not_fail_the_market(monkeypatch):
    solve, calls = ties.solve_convex, []

    def stopping_short(face, lazy):
        shared = solve(face, lazy)
        calls.append(face)
        return replace(shared, x=shared.x * (1 - 1e-4 * (face.lower < face.upper)))

    monkeypatch.setattr(ties, "solve_convex", stopping_short)
    case = market([90, 90], unit("A", 100, 20), unit("B", 50, 20), storage=[battery()])
    sold = outputs(play(case))
    assert calls and sum(sold["A"]) + sum(sold["B"]) == approx(180, rel=1e-8)


def test_shortage_falls_on_buses_in_proportion_to_load():
    case = market({"1": 60, "2": 30}, unit("A", 60, 5), scarcity=Scarcity(energy=500))
    assert play(case).outcome.schedule.shortage.energy_mw.ravel() == approx([20, 10])
