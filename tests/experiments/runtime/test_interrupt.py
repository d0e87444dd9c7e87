import signal
import subprocess
import sys

import pytest

from gridgame.experiments.runtime.interrupt import second_interrupt_quits

DEAF_TO_CTRL_C = """
import signal, sys
from gridgame.experiments.runtime import interrupt
interrupt._SECONDS_BEFORE_HINT = 0.01
signal.signal(signal.SIGINT, lambda *_: None)
with interrupt.second_interrupt_quits():
    print("working", flush=True)
    sys.stdin.read()
"""


def test_work_that_ignores_the_first_interrupt_ends_at_the_second():
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", DEAF_TO_CTRL_C], text=True, **pipes) as process:
        assert process.stdout.readline() == "working\n"
        process.send_signal(signal.SIGINT)
        assert "Ctrl-C again" in process.stderr.readline()
        assert process.poll() is None
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130


def test_one_interrupt_is_an_ordinary_exception():
    with pytest.raises(KeyboardInterrupt), second_interrupt_quits():
        signal.raise_signal(signal.SIGINT)
    assert signal.set_wakeup_fd(-1) == -1
