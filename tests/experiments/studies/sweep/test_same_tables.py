"""However a sweep is run, and whatever befalls it, its tables are the same to the last bit."""

import shutil
import socket
import subprocess
import sys

import pytest
from pandas.testing import assert_frame_equal

from gridgame import load_result, sweep
from gridgame.experiments.cli import main
from gridgame.market.base.errors import InputError
from tests.experiments.runtime.workers.processes import eventually, has_ended, loopback_cluster
from tests.experiments.studies.sweep.small_sweeps import measured, write_sweep

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def on_one_process(tmp_path_factory):
    result = sweep(write_sweep(tmp_path_factory.mktemp("reference")))
    assert len(set(measured(result, "consumer_payment", table="results", column="value"))) == 6
    return result


def assert_same(result, expected):
    assert result.summary["failed"] == 0
    for name in ("results", "means", "overview"):
        assert_frame_equal(result.tables[name], expected.tables[name], check_exact=True)


def test_on_two_processes_of_which_one_is_killed(tmp_path, on_one_process):
    (tmp_path / "die").touch()
    result = sweep(write_sweep(tmp_path), jobs=2, checkpoint=tmp_path / "runs")
    assert not (tmp_path / "die").exists()
    assert_same(result, on_one_process)


def test_on_two_dask_workers_of_which_one_is_killed(tmp_path, on_one_process):
    pytest.importorskip("distributed")
    file = write_sweep(tmp_path)
    (tmp_path / "die").touch()

    def take_the_inputs_away(done, total):
        shutil.rmtree(file.parent, ignore_errors=True)

    with loopback_cluster(n_workers=2, processes=True) as cluster:
        address = cluster.scheduler_address
        result = sweep(file, scheduler=address, on_count=take_the_inputs_away)
    assert not (tmp_path / "die").exists()
    assert_same(result, on_one_process)


def test_after_the_command_is_killed(tmp_path, on_one_process, capsys):
    out = tmp_path / "out"
    words = ["sweep", str(write_sweep(tmp_path)), "--out", str(out)]
    (tmp_path / "hang").touch()
    command = [sys.executable, "-m", "gridgame.experiments.cli", *words, "--jobs", "2"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            eventually(lambda: len(list(tmp_path.glob("pid-*"))) == 2)
            eventually(lambda: len(list(out.glob("runs/*.json"))) == 4)
            assert main(words) == 2
            assert "another gridgame command is writing" in capsys.readouterr().err
        finally:
            process.kill()
    workers = [int(note.name.removeprefix("pid-")) for note in tmp_path.glob("pid-*")]
    eventually(lambda: all(map(has_ended, workers)))

    (tmp_path / "hang").unlink()
    assert main(words) == 0
    assert "Resuming: 4 of 6 runs" in capsys.readouterr().err
    assert_same(load_result(out), on_one_process)
    assert (out / "market.png").is_file()


def test_after_failed_runs_and_an_unreachable_scheduler(tmp_path, on_one_process, monkeypatch):
    pytest.importorskip("distributed")
    file, runs = write_sweep(tmp_path), tmp_path / "runs"
    (tmp_path / "fail").touch()
    causes = sweep(file, checkpoint=runs).tables["failures"]["cause"]
    assert causes.str.contains("bad luck").tolist() == [True, True]
    assert sum("bad luck" in path.read_text() for path in runs.glob("*.json")) == 2

    monkeypatch.setattr("gridgame.experiments.runtime.workers.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as held, pytest.raises(InputError, match="no Dask scheduler answers"):
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        sweep(file, scheduler=address, checkpoint=runs, restart=True)

    (tmp_path / "fail").unlink()
    counts = []
    result = sweep(file, checkpoint=runs, on_count=lambda done, _: counts.append(done))
    assert counts == [4, 5, 6]
    assert_same(result, on_one_process)

    strategy = file.parent / "unlucky.py"
    strategy.write_text(strategy.read_text().replace("(0, 30)", "(0, 31)"))
    with pytest.raises(InputError, match="holds 6 finished runs"):
        sweep(file, checkpoint=runs)
