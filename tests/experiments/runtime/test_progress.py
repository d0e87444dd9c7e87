import math
import sys
from types import SimpleNamespace

import pytest

from gridgame.experiments.runtime import progress
from gridgame.market.base.progress import SolveProgress


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def test_a_log_hears_only_of_a_long_solve(clock, capsys):
    with progress.progress_line("clearing") as line:
        line.solving(SolveProgress(-math.inf, math.inf, math.inf))
        clock.now = 6
        line.solving(SolveProgress(900, math.inf, math.inf))
        clock.now = 65
        line.solving(SolveProgress(990, 1000, 0.01))
    assert capsys.readouterr() == (
        "",
        "[0:00:06] clearing: bound 900.00, no schedule yet\n"
        "[0:01:05] clearing: bound 990.00, best cost 1,000.00, gap 0.01\n",
    )


def test_time_left_ignores_what_was_done_before_a_resume(clock):
    line = progress.ProgressLine("playing", logs=False)
    line.counting(50, 100)
    clock.now = 20
    line.counting(60, 100)
    assert str(line) == "[0:00:20] playing: 60 of 100, about 0:01:20 left"


def test_a_terminal_gets_a_live_line(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    with progress.progress_line("[red]x") as line:
        line.solving(SolveProgress(990, 1000, 0.01))
    out, err = capsys.readouterr()
    assert out == ""
    assert "[red]x: bound 990.00" in err
