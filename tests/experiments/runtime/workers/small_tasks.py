"""Tasks for workers, in a module that they can import quickly."""

import os
import signal
import time
import warnings
from pathlib import Path

from gridgame.market.base.errors import InputError


class TwoPartError(InputError):
    """Pickle cannot rebuild it."""

    def __init__(self, where, what):
        super().__init__(f"{where}: {what}")


def perform(task):
    action, argument = task
    if action == "refuse":
        raise TwoPartError("row 3", argument)
    if action == "warn":
        warnings.warn(argument, stacklevel=1)
    if action == "die":
        os._exit(9)
    if action == "be killed":
        os.kill(os.getpid(), signal.SIGKILL)
    if action == "die once" and not Path(argument).exists():
        Path(argument).touch()
        os._exit(9)
    if action == "hang":
        Path(argument).write_text(str(os.getpid()))
        time.sleep(600)
    if action == "threads":
        import numpy  # noqa: F401
        from threadpoolctl import threadpool_info

        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}
    return os.getpid() if action == "pid" else argument
