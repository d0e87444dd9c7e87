import os
import subprocess
import sys

import pytest

from gridgame.experiments.runtime.workers.base import WorkerDiedError
from gridgame.experiments.runtime.workers.choice import open_workers
from gridgame.market.base.errors import InputError
from tests.experiments.runtime.workers.processes import eventually, has_ended
from tests.experiments.runtime.workers.small_tasks import perform


@pytest.fixture(scope="module", params=[1, 2])
def workers(request):
    with open_workers(jobs=request.param) as opened:
        yield opened


def test_an_error_comes_back_in_its_own_words_and_stops_nothing(workers):
    tasks = [("echo", 1), ("refuse", "no such bus"), ("echo", [2, 3])]
    outcomes = dict(workers.as_finished(perform, tasks))
    assert (outcomes[0], outcomes[2]) == (1, [2, 3])
    assert isinstance(outcomes[1], InputError)
    assert str(outcomes[1]) == "row 3: no such bus"


def test_in_order_keeps_the_order_and_raises_the_first_error(workers):
    assert workers.in_order(perform, [("echo", n) for n in range(20)]) == list(range(20))
    with pytest.raises(InputError, match="first"):
        workers.in_order(perform, [("echo", 0), ("refuse", "first"), ("refuse", "second")])
    assert workers.in_order(perform, []) == []


def test_a_warning_reaches_the_caller(workers):
    with pytest.warns(UserWarning, match="look out"):
        workers.in_order(perform, [("warn", "look out")])


def test_one_job_is_this_process_and_two_are_two_others(workers):
    used = set(workers.in_order(perform, [("pid", None)] * 6))
    if workers.in_process:
        assert used == {os.getpid()}
    else:
        assert len(used - {os.getpid()}) == 2


def test_linear_algebra_has_one_thread(workers):
    import numpy  # noqa: F401

    assert workers.in_order(perform, [("threads", None)])[0] <= {1}


def test_a_dead_workers_task_is_tried_again_but_not_for_ever(tmp_path):
    marker = str(tmp_path / "died")
    with open_workers(jobs=2) as workers:
        tasks = [("die", None), ("die once", marker), ("echo", 5)]
        outcomes = dict(workers.as_finished(perform, tasks))
    assert isinstance(outcomes.pop(0), WorkerDiedError)
    assert outcomes == {1: marker, 2: 5}


def test_leaving_the_block_ends_a_busy_worker(tmp_path):
    note = tmp_path / "pid"
    with open_workers(jobs=2) as workers:
        outcomes = workers.as_finished(perform, [("hang", str(note)), ("echo", 1)])
        assert next(outcomes) == (1, 1)
        eventually(lambda: note.exists() and note.read_text())
    assert has_ended(int(note.read_text()))


def test_a_script_needs_no_main_guard_and_ends_quietly(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from gridgame.experiments.runtime.workers.choice import open_workers\n"
        "with open_workers(jobs=2) as workers:\n"
        "    print(workers.in_order(abs, [-1, -2]))\n"
        # What importing Mesa and then Pyomo does.
        "    spawn = 'import multiprocessing as m; m.set_start_method(\"spawn\", force=True)'\n"
        "    workers.in_order(exec, [spawn + '; import pyomo.common.dependencies'])\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("[1, 2]\n", "")


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"jobs": 1, "scheduler": "tcp://127.0.0.1:0"}, "not both"),
        ({"jobs": 0}, "whole number from 1"),
        ({"jobs": 1.5}, "whole number from 1"),
        ({"jobs": True}, "whole number from 1"),
        ({"scheduler": " "}, "give its address"),
    ],
)
def test_bad_options_are_refused(options, complaint):
    with pytest.raises(InputError, match=complaint), open_workers(**options):
        pass


def test_workers_end_quietly_without_psutil_or_pgrep(monkeypatch, tmp_path, recwarn):
    monkeypatch.setattr("loky.backend.utils.psutil", None)
    monkeypatch.setenv("PATH", str(tmp_path))
    with open_workers(jobs=2) as workers:
        [pid] = workers.in_order(perform, [("pid", None)])
    assert has_ended(pid)
    assert not [str(each.message) for each in recwarn if "Traceback" in str(each.message)]


def test_a_worker_that_the_system_kills_is_put_down_to_memory():
    with open_workers(jobs=2) as workers:
        [(_, error)] = workers.as_finished(perform, [("be killed", None)])
    assert "The system killed it, most likely because it ran out of memory" in str(error)
