import numpy as np
import pytest

from gridgame.agents.games.draws import Draws
from gridgame.agents.games.experiment import Variation
from tests.builders import market, play, unit
from tests.tiny_games import battery, every_kind, farm


def test_every_seed_replication_round_and_purpose_has_its_own_stream():
    firsts = {
        Draws(seed, replication, number).stream(purpose).random()
        for seed in range(3)
        for replication in range(1, 4)
        for number in range(1, 4)
        for purpose in ("load", "wind", "errors", "firm A", "firm B", "firm load")
    }
    assert len(firsts) == 3 * 3 * 3 * 6


def test_load_varies_about_its_mean_by_the_stated_deviation():
    case, variation = market(100, unit("A", 1)), Variation(load=0.3)
    loads = [Draws(0, 1, n).vary(case, variation).loads[0].mw[0] for n in range(2000)]
    # Three standard errors each.
    assert np.mean(loads) == pytest.approx(100, abs=2)
    assert np.std(loads) == pytest.approx(30, abs=2)


def test_wind_never_passes_the_rating_and_does_not_disturb_the_load():
    case = every_kind()
    both = [Draws(0, 1, n).vary(case, Variation(load=0.1, wind=1)) for n in range(40)]
    assert max(each.wind[0].forecast_mw[0] for each in both) == 60
    assert both[3].loads == Draws(0, 1, 3).vary(case, Variation(load=0.1)).loads


def test_realised_profit_pays_for_the_energy_that_was_really_made():
    wind = [farm([20], error_mean_mw=1, error_std_mw=4)]
    cleared = play(market(70, unit("A", 100, 10, quadratic_cost=0.1), wind=wind, period_hours=0.5))
    draws = Draws(5, 1, 1)
    made_mw = 50 + 1 + 4 * draws.stream("errors").standard_normal()
    cost = 0.5 * (10 * made_mw + 0.1 * made_mw**2)
    assert draws.realised_profits(cleared) == pytest.approx(
        {"A": cleared.accounts["A"].revenue - cost, "W": cleared.accounts["W"].profit}
    )


def test_realised_profit_averages_to_expected_profit():
    wind, storage = [farm([20], error_mean_mw=1, error_std_mw=6)], [battery(discharge_cost=25)]
    case = market(70, unit("A", 100, 10, quadratic_cost=0.1), wind=wind, storage=storage)
    cleared = play(case)
    samples = [Draws(0, 1, n).realised_profits(cleared) for n in range(1500)]
    for name in "AS":
        profits = np.array([sample[name] for sample in samples])
        assert profits.std() > 1
        assert abs(profits.mean() - cleared.accounts[name].profit) < 3 * profits.std() / 1500**0.5
