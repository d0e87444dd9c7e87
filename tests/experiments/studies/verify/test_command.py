import json
import shlex

import pytest

from gridgame.experiments.cli import main
from gridgame.market.io.write import write_case
from tests.experiments.small_markets import (
    AWKWARD_NAMES,
    awkward_market,
    block_offer,
    merit_order,
    two_buses,
)
from tests.experiments.small_results import snapshot


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_published_first_design_as_json(capsys):
    words = ["verify", "illustrative", "--design", "1", "--formulation", "published", "--json"]
    assert main([*words, "--require", "free"]) == 1
    answer = json.loads(capsys.readouterr().out)
    assert answer["total_cost"] == pytest.approx(10839.968, rel=1e-4)
    assert answer["verdicts"] == {"fixed": True, "free": False, "compensated": True}
    assert answer["prices"]["energy"]["1"][5:7] == pytest.approx([-2.55, -2.55], abs=0.01)
    assert answer["commitment"]["G4"] == [1] * 24
    assert answer["agents"]["G4"]["gain"]["free"] == pytest.approx(4092.2, abs=0.1)


def test_the_status_follows_the_required_test():
    write_case(block_offer(), "case")
    assert main(["verify", "case"]) == 0
    assert main(["verify", "case", "--require", "free"]) == 1
    assert main(["verify", "case", "--pricing", "vcg"]) == 2


def test_saved_prices_can_be_posted_and_a_wrong_one_is_caught(tmp_path, capsys):
    write_case(two_buses(), "my case")
    assert main(["verify", "my case", "--design", "2", "--seed", "4", "--out", "out"]) == 0
    assert main(["verify", "my case", "--prices", "out/prices.csv"]) == 0
    lines = (tmp_path / "out" / "prices.csv").read_text().splitlines()
    wrong = ["2,energy,east,31" if line.startswith("2,energy,east") else line for line in lines]
    (tmp_path / "wrong.csv").write_text("\n".join(wrong))
    assert main(["verify", "my case", "--prices", "wrong.csv"]) == 1
    assert "B would gain $140.00: sell more energy in period 2" in capsys.readouterr().out

    saved = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert main([*shlex.split(saved["command"])[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out).items() <= saved.items()


def test_names_reach_the_terminal_as_typed(capsys):
    write_case(awkward_market(), "case")
    assert main(["verify", "case"]) == 0
    out = capsys.readouterr().out
    assert all(name in out for name in AWKWARD_NAMES)


def test_a_failing_verdict_is_saved_and_a_failed_run_leaves_it_whole(tmp_path, capsys):
    write_case(block_offer(), "case")
    write_case(merit_order([310]), "short")
    assert main(["verify", "case", "--require", "free", "--out", "out"]) == 1
    before = snapshot(tmp_path / "out")
    assert {"report.html", "gains.csv", "best_responses.png"} <= before.keys()
    capsys.readouterr()
    assert main(["verify", "short", "--out", "out"]) == 3
    assert capsys.readouterr().out == ""
    assert snapshot(tmp_path / "out") == before
