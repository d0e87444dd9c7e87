import json
import tempfile

import pytest

from gridgame.experiments.cli.app import main
from gridgame.experiments.studies.simulate.game import Game
from gridgame.market.io.write import write_case
from tests.builders import merit_order


@pytest.fixture
def sweep_of(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    write_case(merit_order(), tmp_path / "case")

    def words(scales):
        file = tmp_path / "loads.toml"
        file.write_text(
            'format = 1\ncase = "case"\nrounds = 1\nfinal_search.bids = 0\n'
            f"sweep.grid.changes.load_scale = {scales}\n"
        )
        return ["sweep", str(file)]

    return words


def test_json_holds_the_means_and_the_failures(sweep_of, tmp_path, capsys):
    assert main([*sweep_of([1, 3]), "--json"]) == 0
    printed = capsys.readouterr()
    answer = json.loads(printed.out)
    [cost] = [row for row in answer["means"] if row["measure"] == "system_cost"]
    assert (cost["changes.load_scale"], cost["ci_low"]) == (1, None)
    assert cost["mean"] == pytest.approx(3500)
    assert [row["changes.load_scale"] for row in answer["failures"]] == [3]
    assert "warning: 1 run failed" in printed.err
    assert not list((tmp_path / "temporary").iterdir())


def test_status_3_if_every_run_fails(sweep_of, tmp_path, capsys):
    assert main([*sweep_of([3, 4]), "--out", str(tmp_path / "out")]) == 3
    printed = capsys.readouterr().err
    assert "error: every run failed" in printed
    assert "could not be drawn" not in printed
    assert len((tmp_path / "out" / "failures.csv").read_text().splitlines()) >= 3


def test_jobs_and_a_scheduler_contradict(sweep_of, capsys):
    assert main([*sweep_of([1]), "--jobs", "2", "--scheduler", "tcp://127.0.0.1:0"]) == 2
    assert "not both" in capsys.readouterr().err


def test_ctrl_c_keeps_the_runs_even_without_a_folder(sweep_of, tmp_path, capsys, monkeypatch):
    play_round = Game.play_round

    def stop_in_the_second_run(game):
        if game.case.loads[0].mw == (75,):
            raise KeyboardInterrupt
        return play_round(game)

    monkeypatch.setattr(Game, "play_round", stop_in_the_second_run)
    assert main(sweep_of([1, 0.5])) == 130
    [kept] = (tmp_path / "temporary").iterdir()
    assert f"Add --out {kept} to resume" in capsys.readouterr().err
    assert len(list(kept.glob("runs/*.json"))) == 1
