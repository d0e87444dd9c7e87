import pandas as pd
import pytest

from gridgame.experiments.studies.simulate.settling import late_play, settling_table


def judged(actions, profits, baselines=0.0):
    keys = {"variant": "main", "replication": 1, "round": range(1, len(actions) + 1)}
    table = pd.DataFrame(keys | {"agent": "A", "firm": "A", "strategy": "x", "action": actions})
    return settling_table(table.assign(profit=profits, baseline_profit=baselines), table).iloc[0]


@pytest.mark.parametrize(
    ("actions", "profits", "state"),
    [
        ("a" * 9, 100, "too short"),
        ("bcdefaaaab", 100, "settled"),
        ("aaaaaababa", 100, "steady"),
        ("aaaaaababa", [100] * 5 + [104] * 5, "steady"),
        ("aaaaaababa", [100] * 5 + [110] * 5, "moving"),
        ("aaaaaababa", [-100] * 5 + [-110] * 5, "moving"),
        # One change for good, early in the window, is not yet rest.
        ("a" * 33 + "b" * 7, [100] * 33 + [200] * 7, "moving"),
    ],
)
def test_state(actions, profits, state):
    assert judged(list(actions), profits)["state"] == state


def test_a_change_that_the_baseline_shares_is_no_drift():
    rising = [100] * 5 + [200] * 5
    row = judged(list("aaaaaababa"), rising, rising)
    assert row[["state", "usual_action", "usual_share"]].tolist() == ["steady", "a", 0.6]


def test_late_play_is_each_games_last_quarter_and_at_least_five_rounds():
    rounds = [*range(1, 41), *range(1, 9), 1]
    table = pd.DataFrame({"variant": "v", "replication": [1] * 40 + [2] * 8 + [3], "round": rounds})
    assert late_play(table)["round"].tolist() == [*range(31, 41), *range(4, 9), 1]
