import json
import warnings

import pytest

from gridgame import Game, simulate, sweep
from gridgame.experiments.cli.app import main
from gridgame.experiments.studies.simulate.remarks import tallied
from gridgame.market.io.write import write_case
from tests.builders import merit_order

pytestmark = pytest.mark.filterwarnings("default")

STRATEGY = """
import warnings
from gridgame import Strategy

class Uneasy(Strategy):
    def bid(self, turn):
        warnings.warn("my model is stale")
        return {}
"""
EXPERIMENT = """
format = 1
case = "case"
rounds = 2
replications = 2
final_search.bids = 0
firms.A = "uneasy.py:Uneasy"
"""
EXPECTED = ("spare.csv", "my model is stale")


@pytest.fixture
def file(tmp_path):
    write_case(merit_order(), tmp_path / "case")
    (tmp_path / "case" / "spare.csv").write_text("a,b\n1,2\n")
    (tmp_path / "uneasy.py").write_text(STRATEGY)
    (tmp_path / "game.toml").write_text(EXPERIMENT)
    return tmp_path / "game.toml"


def times_each(lines):
    return [sum(text in str(line) for line in lines) for text in EXPECTED]


@pytest.mark.parametrize("words", [["simulate"], ["sweep"], ["sweep", "--jobs", "2"]])
def test_each_warning_reaches_the_terminal_once_and_the_json(file, capsys, words):
    assert main([*words, str(file), "--json"]) == 0
    printed = capsys.readouterr()
    assert times_each(printed.err.splitlines()) == [1, 1]
    assert times_each(json.loads(printed.out)["warnings"]) == [1, 1]


def test_a_game_issues_each_once_and_keeps_them(file):
    with warnings.catch_warnings(record=True) as issued:
        game = Game(file)
        game.play_round()
        game.set_strategy("B", "markup")
        game.play_round()
        result = game.result()
    assert times_each([each.message for each in issued]) == [1, 1]
    assert times_each(result.warnings) == [1, 1]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("run", [simulate, sweep])
def test_the_warnings_of_saved_play_outlive_it(file, monkeypatch, run):
    run(file, checkpoint=file.parent / "saved")
    monkeypatch.delattr(Game, "play_round")
    assert times_each(run(file, checkpoint=file.parent / "saved").warnings) == [1, 1]


def test_a_rare_warning_is_not_crowded_out():
    texts = [f"{mw}.5 MW is shed" for mw in range(8)] * 2 + ["the gap is open"]
    assert list(tallied(texts, "round"))[4:] == [
        "in 2 rounds: 4.5 MW is shed",
        "and 3 more like the last, with other figures",
        "in 1 round: the gap is open",
    ]
