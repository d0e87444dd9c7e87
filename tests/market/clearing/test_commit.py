from pytest import approx

from gridgame.market.bundled import load_case
from tests.builders import battery, farm, market, model_of, play, unit


def test_the_time_limit_gives_a_schedule_its_honest_gap_and_a_warning():
    outcome = play(load_case("illustrative"), time_limit=1e-9).outcome
    schedule = outcome.schedule
    assert schedule.lower_bound <= 4687.619 <= schedule.bid_cost + 1e-3
    assert schedule.gap == approx(1 - schedule.lower_bound / schedule.bid_cost)
    assert schedule.gap > 1e-4
    assert "time limit" in outcome.warnings[0]


def test_progress_closes_in_from_both_sides():
    news = []
    model = model_of(load_case("illustrative"))
    model.operator.auctioneer._on_progress = news.append
    model.run_round()
    assert all(each.bound <= 4687.62 and each.best_cost >= 4687.618 for each in news)
    assert news[0].gap > 1e-4 >= news[-1].gap


def test_charging_and_discharging_at_once_is_reported():
    # A full battery can absorb wind that must be taken only by burning it as losses.
    full = battery(energy_initial_mwh=10, efficiency=0.5)
    case = market(5, unit("A", 9, 9), wind=[farm([8], curtailable=False)], storage=[full])
    assert play(case).outcome.warnings == ("S charges and discharges at once in period 1.",)
