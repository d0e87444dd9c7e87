from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gridgame import Adjustment, Strategy, load_experiment, simulate
from gridgame.experiments.studies.simulate.settling import late_play
from gridgame.experiments.studies.simulate.trends import has_shifted, has_trend
from tests.tiny_games import experiment

GAMES = Path(__file__).parents[3] / "games"


def checks(result, variant="main"):
    found = result.summary["variants"][variant]
    return [found[key] for key in ("converged", "actions_check", "profits_check", "regret_check")]


@pytest.mark.parametrize(
    ("series", "trends"),
    [
        ([5] * 6, False),
        ([5, 6] * 5, False),
        ([5, 5, 5, 5, 6], True),
        ([99.9, 99.9, 99.8, 99.8, 99.7], True),
        # The last round is one of several explorations.
        ([5] * 7 + [9] + [5] * 9 + [9] + [5] * 6 + [9], False),
        ([5, 6] * 11 + [20, 21, 20], True),
        ([n + 4 * (n % 2) for n in range(20)], True),
        ([5, 5.001, 5.002, 5.003, 5.004], False),
    ],
)
def test_trend(series, trends):
    assert has_trend(np.array(series, dtype=float), 0.01) == trends


def test_noise_is_seldom_a_trend_and_a_shift_through_it_is_seen():
    rng = np.random.default_rng(0)
    for noise in (rng.normal(size=(200, 100)), 1.0 * (rng.random((200, 100)) < 0.05)):
        assert sum(has_trend(series, 1e-6) for series in noise) <= 6
    earlier, later = rng.normal(size=(2, 100))
    assert [has_shifted(earlier, later + rise, 0.01) for rise in (0, 1)] == [False, True]


def test_late_play_is_each_games_last_quarter_and_at_least_five_rounds():
    rounds = [*range(1, 41), *range(1, 9), 1]
    table = pd.DataFrame({"variant": "v", "replication": [1] * 40 + [2] * 8 + [3], "round": rounds})
    assert late_play(table)["round"].tolist() == [*range(31, 41), *range(4, 9), 1]


def test_an_equilibrium_has_converged_only_if_every_firms_regret_was_measured():
    # Under VCG, the truth is each firm's best bid.
    plan = experiment(rounds=10, rules={"pricing": "vcg"}, final_search={"bids": 2})
    result = simulate(plan)
    assert checks(result) == [True, "passed", "passed", "passed"]
    assert "Play has converged" in result.verdict
    result = simulate(plan.with_settings({"final_search.firms": 1}))
    assert checks(result) == [None, "passed", "passed", "not measured"]
    assert "Convergence is not shown: regret was not measured for B and C." in result.verdict


def test_a_late_switch_is_not_convergence():
    result = simulate(GAMES / "late-switch.toml")
    assert checks(result) == [False, "failed", "failed", "not measured"]
    # The price is 30 in 20 late rounds, and 48 in the last 5.
    main = result.summary["variants"]["main"]
    assert (main["state"], main["consumer_payment"]) == ("moving", pytest.approx(150 * 33.6))
    assert "not converged: the strategy of B switches in late play" in result.verdict
    assert "settled" not in repr(result)


def test_a_switch_as_late_play_begins_counts_too():
    switch = {"round": 6, "firm": "B", "strategy": "markup"}
    assert checks(simulate(experiment(rounds=10, switches=[switch])))[:2] == [False, "failed"]


def test_a_bid_that_creeps_is_a_trend_though_profits_hardly_move():
    class Creeping(Strategy):
        def bid(self, turn):
            return Adjustment(energy_adder=10 + 1e-4 * turn.round)

    result = simulate(experiment(rounds=10, firms={"B": Creeping}))
    assert checks(result) == [False, "failed", "passed", "not measured"]


def test_changing_load_is_no_trend():
    plan = experiment(rounds=10, firms={"B": "markup"}, variation={"load": 0.2})
    assert checks(simulate(plan))[1:3] == ["passed", "passed"]


def test_undercutting_is_not_convergence():
    result = simulate(load_experiment(GAMES / "undercutting.toml"), rounds=12)
    assert [checks(result)[at] for at in (0, 1, 3)] == [False, "failed", "failed"]
    # Just under its rival's lowest late ask, a firm would sell all 80 MW in every late round.
    asks = late_play(result.tables["bids"]).groupby("firm")["energy_ask"].min()
    for firm, rival in ("AB", "BA"):
        found = result.summary["variants"]["main"]["firms"][firm]
        assert found["profit"] + found["regret"] == pytest.approx(80 * (asks[rival] - 20), rel=0.01)


def test_regret_is_counted_among_the_replications_in_which_it_was_measured():
    search = {"bids": 2, "replications": 1}
    plan = experiment(rounds=10, replications=3, rules={"offer_cap": 60}, final_search=search)
    told = "regret is large for A and B; regret was measured in 1 of 3 replications only."
    assert told in simulate(plan).verdict
