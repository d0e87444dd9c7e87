import errno
import os

import highspy
import numpy as np
import pytest

from gridgame import Strategy, sweep
from gridgame.experiments.cli import main
from gridgame.market.io.write import write_case
from tests.builders import market, unit
from tests.experiments.studies.sweep.small_sweeps import one_round


def raising(error):
    def fail(*_):
        raise error

    return fail


@pytest.fixture(
    params=[
        ("run", raising(MemoryError())),
        ("run", raising(MemoryError("std::bad_alloc"))),
        ("run", raising(OSError(errno.ENOMEM, os.strerror(errno.ENOMEM)))),
        ("getModelStatus", lambda _: highspy.HighsModelStatus.kMemoryLimit),
    ]
)
def _no_memory(request, monkeypatch):
    monkeypatch.setattr(highspy.Highs, *request.param)


# A start-up cost takes this market past the merit order, to the solvers.
CASE = market([50, 150], unit("A", 100, 20), unit("B", 100, 30, startup_cost=10, p_min_mw=10))


@pytest.mark.usefixtures("_no_memory")
def test_a_command_says_so_and_gives_no_answer(tmp_path, capsys):
    write_case(CASE, tmp_path / "case")
    assert main(["clear", str(tmp_path / "case")]) == 3
    assert "error: gridgame ran out of memory" in capsys.readouterr().err


@pytest.mark.usefixtures("_no_memory")
def test_a_sweep_says_so():
    assert "ran out of memory" in sweep(one_round(CASE)).summary["failures"][0]["cause"]


def test_a_strategy_that_asks_for_too_much_fails_only_its_own_run():
    class Hungry(Strategy):
        size: int

        def bid(self, turn):
            np.empty(self.size)
            return {}

    result = sweep(one_round(firms={"A": Hungry(size=1)}), grid={"firms.A.size": [1, 2**57]})
    [failure] = result.summary["failures"]
    assert "ran out of memory" in failure["cause"]
