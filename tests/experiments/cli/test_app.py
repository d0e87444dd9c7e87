import os
import signal
import subprocess
import sys
import warnings

import pytest

from gridgame.experiments.cli.app import main
from gridgame.experiments.registry import COMMANDS
from gridgame.experiments.results import saving
from gridgame.market.base.errors import InfeasibleError, InputError, SolverError


@pytest.fixture
def run_with(monkeypatch, capsys):
    """Run a command whose work is the given function."""
    monkeypatch.delenv("GRIDGAME_DEBUG", raising=False)

    def run(work):
        monkeypatch.setattr(saving, "rebuild_report", lambda *_, **__: work())
        return main(["report", "anywhere"]), capsys.readouterr()

    return run


def test_help_imports_nothing_heavy():
    script = (
        "import sys; "
        "from gridgame.experiments.cli import main; main(['--help']); print(*sys.modules)"
    )
    words = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert set(COMMANDS) <= set(words)
    assert not {"pandas", "numpy", "pydantic", "pyomo", "mesa", "matplotlib"} & set(words)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(name, capsys):
    assert main([name, "--help"]) == 0
    assert f"gridgame {name}" in capsys.readouterr().out


@pytest.mark.parametrize("words", [["verfy"], ["clear"], ["clear", "x", "--desing", "1"]])
def test_bad_usage_is_status_2(words, capsys):
    assert main(words) == 2
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("error", "status"),
    [(InputError, 2), (InfeasibleError, 3), (SolverError, 3), (ZeroDivisionError, 3)],
)
def test_an_error_is_one_line_and_its_status(run_with, error, status):
    def fail():
        raise error("[bold]G1[/x]")

    seen, (out, err) = run_with(fail)
    assert (seen, out) == (status, "")
    assert err.startswith("error: ") and "[bold]G1[/x]" in err
    assert err.count("\n") == 1


def test_ctrl_c_is_status_130(run_with):
    status, (_, err) = run_with(lambda: signal.default_int_handler(signal.SIGINT, None))
    assert (status, err.strip()) == (130, "interrupted")


def test_a_python_warning_is_one_line_on_standard_error(run_with):
    status, (_, err) = run_with(lambda: warnings.warn("mind [this]", stacklevel=1))
    assert (status, err) == (0, "warning: mind [this]\n")


def test_a_closed_pipe_is_not_read_as_a_verdict():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "gridgame.experiments.cli", "--version"]
    ended = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (141, b"")
