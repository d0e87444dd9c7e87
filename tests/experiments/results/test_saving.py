import errno
import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest

from gridgame import load_result, rebuild_report
from gridgame.experiments.results.findings import Layout
from gridgame.experiments.results.folder import results_folder
from gridgame.experiments.results.plots import drawing
from gridgame.market.base.errors import InputError
from tests.experiments.small_results import LAYOUT, sample_result, snapshot

CHECKOUT = Path(__file__).parents[3]


def with_extras(profit=1.5):
    tables = sample_result(profit).tables | {"extra": pd.DataFrame({"x": [1]})}
    return sample_result(profit, tables=tables, attachments={"bids.toml": "a = 1\n"})


def fail_on_call(monkeypatch, owner, name, number, error):
    real, calls = getattr(owner, name), []

    def failing(*args, **kwargs):
        calls.append(None)
        if len(calls) == number:
            raise error
        return real(*args, **kwargs)

    monkeypatch.setattr(owner, name, failing)


def test_a_saved_result_reads_back_the_same(tmp_path):
    result = with_extras()
    back = load_result(result.save(tmp_path / "new" / "out"))
    assert back.to_dict() == result.to_dict()
    assert back.attachments == {"bids.toml": "a = 1\n"}
    assert back.layout == LAYOUT
    pd.testing.assert_frame_equal(back.tables["profits"], result.tables["profits"])


def test_the_summary_is_strict_json_that_says_how_to_repeat_the_run(tmp_path):
    sample_result(float("inf")).save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert (summary["format"], summary["profit"], summary["seed"]) == (1, None, 3)
    assert summary["settings"] == {"time_limit": None}
    assert len(summary["inputs_hash"]) == 64
    assert summary["versions"]["pandas"] == pd.__version__
    assert set(summary["files"]) == {"profits.csv", "report.html"}


def test_our_stale_files_go_and_other_files_stay(tmp_path):
    with_extras().save(tmp_path)
    (tmp_path / "notes.csv").write_text("mine")
    (tmp_path / "runs").mkdir()
    (tmp_path / "runs" / "1.json").write_text("{}")
    (tmp_path / "bids.toml").write_text("edited")
    sample_result().save(tmp_path)
    ours = {"profits.csv", "report.html", "summary.json"}
    assert set(snapshot(tmp_path)) == ours | {"notes.csv", "runs/1.json", "bids.toml"}


@pytest.mark.parametrize("name", ["profits.csv", "report.html", "summary.json", "bids.toml"])
def test_a_file_that_is_not_ours_is_refused_early_and_late(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name), results_folder(tmp_path, LAYOUT):
        pytest.fail("the run should not start")
    with pytest.raises(InputError, match=name):
        with_extras().save(tmp_path)
    assert snapshot(tmp_path) == {name: b"mine"}


def test_a_picture_that_is_not_ours_is_refused_only_if_it_has_a_plots_name(tmp_path):
    layout = Layout(kind="clear", tables={})
    (tmp_path / "holiday.png").write_text("mine")
    with results_folder(tmp_path, layout):
        (tmp_path / "dispatch.png").write_text("mine")
    with pytest.raises(InputError, match=r"dispatch\.png"), results_folder(tmp_path, layout):
        pytest.fail("the run should not start")


def test_a_table_that_the_user_edited_is_not_overwritten(tmp_path):
    sample_result().save(tmp_path)
    (tmp_path / "profits.csv").write_text("agent,profit\nA,99\n")
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match=r"profits\.csv has been changed"):
        sample_result(2.0).save(tmp_path)
    assert snapshot(tmp_path) == before


def test_a_summary_cannot_claim_a_file_outside_its_folder(tmp_path):
    (tmp_path / "photo.png").write_text("mine")
    (tmp_path / "out").mkdir()
    claim = {"format": 1, "files": {"../photo.png": None}}
    (tmp_path / "out" / "summary.json").write_text(json.dumps(claim))
    with pytest.raises(InputError, match="list of files"):
        sample_result().save(tmp_path / "out")
    assert (tmp_path / "photo.png").exists()


@pytest.mark.parametrize(
    ("error", "seen"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failure_before_the_commit_leaves_the_earlier_result(tmp_path, monkeypatch, error, seen):
    with_extras().save(tmp_path)
    before = snapshot(tmp_path)
    fail_on_call(monkeypatch, os, "fsync", 2, error)
    with pytest.raises(seen) as caught:
        sample_result(2.0).save(tmp_path)
    assert seen is KeyboardInterrupt or "No space left" in str(caught.value)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("move", [1, 2, 3])
def test_ctrl_c_after_the_commit_still_gives_the_whole_new_result(tmp_path, monkeypatch, move):
    expected = snapshot(sample_result(2.0).save(tmp_path / "clean"))
    with_extras().save(tmp_path / "out")
    fail_on_call(monkeypatch, Path, "replace", move, KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        sample_result(2.0).save(tmp_path / "out")
    assert snapshot(tmp_path / "out") == expected


def test_a_process_that_dies_among_the_moves_is_finished_by_the_next_reader(tmp_path):
    with_extras().save(tmp_path)
    script = (
        "import os, pathlib, sys\n"
        "from tests.experiments.small_results import sample_result\n"
        "move = pathlib.Path.replace\n"
        "pathlib.Path.replace = lambda old, new: (move(old, new), os._exit(9))\n"
        "sample_result(2.0).save(sys.argv[1])\n"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path], cwd=CHECKOUT).returncode == 9
    back = load_result(tmp_path)
    assert (back.summary["profit"], back.tables["profits"]["profit"][0]) == (2.0, 2.0)
    assert set(snapshot(tmp_path)) == {"profits.csv", "report.html", "summary.json"}


def test_the_lock_lets_its_holder_in_again_and_keeps_others_out(tmp_path):
    refusals = []

    def intrude():
        try:
            sample_result(3.0).save(tmp_path)
        except InputError as error:
            refusals.append(str(error))

    with results_folder(tmp_path):
        sample_result().save(tmp_path / ".." / tmp_path.name)
        thread = threading.Thread(target=intrude)
        thread.start()
        thread.join()
    assert "another gridgame command" in refusals[0]
    intrude()
    assert load_result(tmp_path).summary["profit"] == 3.0


def test_a_run_that_saves_nothing_leaves_no_folder(tmp_path):
    with pytest.raises(RuntimeError), results_folder(tmp_path / "out", LAYOUT):
        raise RuntimeError
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("target", ["file", "file/below"])
def test_a_file_in_place_of_the_folder_is_refused(tmp_path, target):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="file"):
        sample_result().save(tmp_path / target)


def test_an_unknown_plot_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="svg"):
        sample_result().save(tmp_path, plot_format="svgg")


def test_a_broken_plot_does_not_cost_the_tables_and_fails_a_rebuild(tmp_path, monkeypatch):
    broken = drawing.Plot("broken", "", lambda result: result.tables["absent"])
    monkeypatch.setattr(drawing, "plots_of", lambda kind: [broken])
    with pytest.warns(UserWarning, match="broken could not be drawn"):
        sample_result().save(tmp_path)
    assert "broken could not be drawn" in (tmp_path / "report.html").read_text()
    assert load_result(tmp_path).summary["profit"] == 1.5
    with pytest.raises(InputError, match="broken"):
        rebuild_report(tmp_path)
