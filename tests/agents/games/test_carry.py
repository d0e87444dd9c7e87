import pytest

from tests.builders import market, unit
from tests.tiny_games import battery, column, played

CARRY = {"carry_generators": True}


def outputs(game, agent, price):
    return [cost / price for cost in column(game, agent, "cost")]


@pytest.mark.parametrize(("carry", "sold"), [(False, [10, 10, 10]), (True, [10, 5, 0])])
def test_a_battery_runs_down_only_if_its_level_carries(carry, sold):
    case = market(50, unit("A", 100, 20), storage=[battery()])
    game = played(case, rounds=3, variation={"carry_storage": carry})
    assert column(game, "S") == pytest.approx([20 * mwh for mwh in sold], abs=1e-5)


def test_the_baseline_carries_its_own_level():
    case = market(50, unit("A", 100, 20), storage=[battery()])
    firms = {"S": {"strategy": "withholding", "withhold_mw": 0.5}}
    game = played(case, firms=firms, variation={"carry_storage": True})
    assert column(game, "S") == pytest.approx([100, 100, 100, 0], abs=1e-5)
    assert column(game, "S", "baseline_profit") == pytest.approx([200, 100, 0, 0], abs=1e-5)


@pytest.mark.parametrize(("variation", "costs"), [({}, [1300] * 3), (CARRY, [1300, 1000, 1000])])
def test_a_unit_that_stays_on_starts_once(variation, costs):
    case = market(50, unit("A", 100, 20, startup_cost=300))
    assert column(played(case, rounds=3, variation=variation), "A", "cost") == pytest.approx(costs)


def test_a_ramp_goes_on_from_the_last_output():
    case = market(80, unit("A", 100, 10, ramp_mw_per_h=30), unit("B", 100, 40))
    assert outputs(played(case, variation=CARRY), "A", 10) == pytest.approx([30, 60, 80, 80])


@pytest.mark.parametrize(("period_hours", "rounds_on"), [(1, 2), (0.5, 4)])
def test_a_minimum_up_time_runs_on_across_rounds(period_hours, rounds_on):
    dear = unit("B", 100, 40, p_min_mw=10, min_up_h=3, initial_on=True, initial_hours=1)
    case = market(50, unit("A", 100, 10), dear, period_hours=period_hours)
    mwh = outputs(played(case, rounds=5, variation=CARRY), "B", 40)
    assert mwh == pytest.approx([10 * period_hours] * rounds_on + [0] * (5 - rounds_on), abs=1e-6)


def test_a_stop_in_mid_round_counts_towards_the_minimum_down_time():
    # A must stop for the low load of period 2, so the next round's peak finds it still down.
    cheap = unit("A", 100, 10, p_min_mw=50, min_down_h=3)
    game = played(market([80, 20, 20], cheap, unit("B", 100, 40)), rounds=3, variation=CARRY)
    assert outputs(game, "A", 10) == pytest.approx([80, 0, 80], abs=1e-6)
