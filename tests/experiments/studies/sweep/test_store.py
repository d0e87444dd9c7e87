import errno
import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from gridgame import sweep
from gridgame.experiments.studies.simulate.game import Game
from gridgame.experiments.studies.sweep import play
from gridgame.market.base.errors import InputError
from tests.builders import merit_order
from tests.experiments.studies.sweep.small_sweeps import measured, one_round

GRID = {"changes.load_scale": [0.5, 1]}


def resumed(folder, experiment=None, **options):
    """Return the number of runs that were found saved, and the result."""
    counts = []
    result = sweep(
        experiment or one_round(),
        checkpoint=folder,
        on_count=lambda done, _: counts.append(done),
        **{"grid": GRID} | options,
    )
    return counts[0], result


@pytest.fixture
def saved(tmp_path):
    assert resumed(tmp_path)[0] == 0
    return tmp_path


def test_a_finished_sweep_plays_nothing(saved, monkeypatch):
    monkeypatch.delattr(Game, "play_round")
    found, result = resumed(saved, one_round(name="renamed", question="Why?"))
    assert found == 2
    assert measured(result, "system_cost") == pytest.approx([1500, 3500])


def test_more_values_and_seeds_reuse_what_is_saved(saved):
    found, result = resumed(saved, grid={"changes.load_scale": [1.5, 1, 0.5]}, seeds=2)
    assert found == 2
    assert measured(result, "system_cost") == pytest.approx([6250, 3500, 1500])


@pytest.mark.parametrize(
    "change",
    [
        {"experiment": one_round(merit_order(151))},
        {"experiment": one_round(rules={"pricing": "relaxed"})},
        {"experiment": one_round(rounds=2)},
        {"experiment": one_round(final_search={"bids": 1})},
        {"experiment": one_round(seed=1)},
        {"last_rounds": 1},
    ],
)
def test_changed_inputs_are_refused_and_the_runs_kept(saved, change):
    with pytest.raises(InputError, match="holds 2 finished runs that this sweep does not have"):
        resumed(saved, **change)
    assert resumed(saved)[0] == 2


def test_restart_discards_only_our_files_and_only_for_a_valid_sweep(saved):
    (saved / "run-notes.json").write_text("mine")
    with pytest.raises(InputError):
        resumed(saved, grid={"rules.design": [9]}, restart=True)
    assert resumed(saved)[0] == 2
    found, result = resumed(saved, one_round(merit_order(100 / 3)), restart=True)
    assert found == 0
    assert measured(result, "energy_price") == pytest.approx([20, 20])
    assert (saved / "run-notes.json").read_text() == "mine"


@pytest.mark.parametrize("damage", ["", "[]", '{"format": 1', '{"format": 1, "key": "other"}'])
def test_a_damaged_run_is_played_again(saved, damage):
    min(saved.glob("*.json")).write_text(damage)
    with pytest.warns(UserWarning, match="is damaged"):
        found, result = resumed(saved)
    assert found == 1
    assert measured(result, "system_cost") == pytest.approx([1500, 3500])


def test_a_newer_format_is_refused(saved):
    min(saved.glob("*.json")).write_text('{"format": 2}')
    with pytest.raises(InputError, match=r"format is 2.*upgrade gridgame"):
        resumed(saved)


def test_runs_from_different_solver_versions_are_pointed_out(saved):
    file = min(saved.glob("*.json"))
    content = json.loads(file.read_text())
    content["record"]["versions"]["highspy"] = "0.1"
    file.write_text(json.dumps(content))
    assert "highspy 0.1 and " in resumed(saved)[1].warnings[0]


def test_a_full_disk_is_a_clear_error_and_finished_runs_survive(tmp_path, monkeypatch):
    def no_room(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def fill_the_disk(done, total):
        if done:
            monkeypatch.setattr(os, "fsync", no_room)

    with pytest.raises(InputError, match=r"cannot write to .*No space left"):
        sweep(one_round(), grid=GRID, checkpoint=tmp_path, on_count=fill_the_disk)
    monkeypatch.undo()
    assert [path.suffix for path in tmp_path.glob("run-*")] == [".json"]
    assert resumed(tmp_path)[0] == 1


def test_two_sweeps_cannot_share_a_folder(tmp_path):
    refusals = []

    def start_another(done, total):
        with ThreadPoolExecutor() as other:
            refusals.append(str(other.submit(resumed, tmp_path, restart=True).exception()))

    sweep(one_round(), checkpoint=tmp_path, on_count=start_another)
    assert len(refusals) == 2
    assert all("another gridgame command is writing" in refusal for refusal in refusals)


def test_a_long_game_carries_on_from_its_checkpoint(tmp_path, monkeypatch):
    experiment = one_round(rounds=6, variation={"load": 0.1}, other_firms="roth-erev")
    whole = sweep(experiment)
    monkeypatch.setattr(play, "_SECONDS_BETWEEN_SAVES", 0)
    played, play_round = [], Game.play_round

    def stop_once_in_round_5(game):
        played.append(game.rounds_played + 1)
        if len(played) == 5:
            raise KeyboardInterrupt
        return play_round(game)

    monkeypatch.setattr(Game, "play_round", stop_once_in_round_5)
    with pytest.raises(KeyboardInterrupt):
        sweep(experiment, checkpoint=tmp_path)
    again = sweep(experiment, checkpoint=tmp_path)
    assert played == [1, 2, 3, 4, 5, 5, 6]
    assert again.tables["results"].equals(whole.tables["results"])
    assert not list(tmp_path.glob("*.sqlite"))
