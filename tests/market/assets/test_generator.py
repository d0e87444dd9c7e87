import pytest
from pytest import approx

from tests.builders import farm, market, outputs, play, unit

BACKUP = unit("Z", 500, 100)


def test_start_and_stop_costs_are_in_the_reported_cost():
    cycling = unit("A", 50, 10, p_min_mw=20, startup_cost=70, shutdown_cost=5)
    played = play(market([30, 0, 30], cycling, BACKUP))
    assert played.total_cost == played.accounts["A"].cost == approx(600 + 2 * 70 + 5)


@pytest.mark.parametrize(("minutes", "periods_on"), [(60, 2), (30, 3), (5, 18)])
def test_minimum_up_time_is_in_hours_and_rounds_up(minutes, periods_on):
    held = unit("A", 50, 1, no_load_cost=6, min_up_h=1.5)
    case = market([40] + [0] * 23, held, BACKUP, period_hours=minutes / 60)
    assert play(case).outcome.schedule.assets["A"].on.sum() == periods_on


def test_minimum_down_time_counts_the_hours_before_the_horizon():
    resting = unit("A", 50, 1, min_down_h=3, initial_hours=1)
    assert outputs(play(market([10] * 4, resting, BACKUP)))["A"] == approx([0, 0, 10, 10])


def test_ramps_limit_the_start_the_climb_and_the_stop():
    slow = unit("A", 100, 1, p_min_mw=30, ramp_mw_per_h=20)
    played = play(market([100, 100, 100, 100, 100, 0], slow, BACKUP))
    assert outputs(played)["A"] == approx([30, 50, 70, 50, 30, 0])


def test_ramps_start_from_the_initial_output():
    dear = unit("A", 100, 900, ramp_mw_per_h=40, initial_on=True, initial_mw=100)
    assert outputs(play(market([90] * 3, dear, BACKUP)))["A"] == approx([60, 20, 0])


def test_a_cost_curve_sets_cost_and_price_by_its_segments():
    curved = unit("A", 100, p_min_mw=10, cost_curve=[(10, 300), (50, 700), (100, 2200)])
    played = play(market([30, 80], curved))
    assert played.accounts["A"].cost_by_period == approx([500, 1600])
    assert played.outcome.prices.energy["1"] == approx([10, 30])


@pytest.mark.parametrize(
    ("formulation", "margin"), [("corrected", 21.44854), ("published", 11.44854)]
)
def test_the_margin_under_the_upper_limit(formulation, margin):
    # z·S ± M, with z = 1.644854, S = 10 and M = 5. Z cannot hold a share, being a block.
    units = unit("A", 100, 1), unit("Z", 80, 100, p_min_mw=80)
    wind = [farm([0], error_mean_mw=5, error_std_mw=10)]
    fits = play(market(100 - margin - 0.01, *units, wind=wind), formulation=formulation)
    assert outputs(fits)["Z"] == [0]
    case = market(100 - margin + 0.01, unit("A", 100, 1), unit("Z", 500, 100), wind=wind)
    assert outputs(play(case, formulation=formulation))["Z"][0] > 0


@pytest.mark.parametrize("pricing", ["restricted", "relaxed", "convex-hull"])
def test_prices_do_not_depend_on_the_period_length(pricing):
    def day(steps):
        units = (
            unit("A", 80, 10, quadratic_cost=0.1),
            unit("B", 80, 20, no_load_cost=90, p_min_mw=5),
        )
        wind = [farm([10] * steps + [0] * steps, error_std_mw=3)]
        case = market([40] * steps + [120] * steps, *units, wind=wind, period_hours=1 / steps)
        return play(case, pricing=pricing)

    hourly = day(1)
    # In the first hour A alone makes 30 MW, at a marginal cost of 10 + 2 × 0.1 × 30.
    assert hourly.outcome.prices.energy["1"][0] == approx(16, abs=1e-4)
    for steps in (2, 12):
        finer = day(steps)
        assert finer.total_cost == approx(hourly.total_cost)
        for product in ("energy", "reserve"):
            expected = hourly.outcome.prices.of(product, "1").repeat(steps)
            assert finer.outcome.prices.of(product, "1") == approx(expected, abs=1e-4)
