"""A second Ctrl-C ends the process at once.

Python acts on a signal only between its own instructions, so a solver can sit on the first one
for minutes. Saves are atomic, which makes an abrupt end safe.
"""

import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from select import select

from gridgame.experiments.runtime.output import INTERRUPTED, tell

_SECONDS_BEFORE_HINT = 2.0
_SHOW_CURSOR = b"\x1b[?25h"


@contextmanager
def second_interrupt_quits() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    ended = threading.Event()
    watcher = threading.Thread(target=_watch, args=(reader, ended), daemon=True)
    watcher.start()
    earlier = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
    try:
        yield
    finally:
        signal.set_wakeup_fd(earlier)
        ended.set()
        # Shut down as well as closed, since a forked child may hold a copy.
        writer.shutdown(socket.SHUT_WR)
        watcher.join()
        writer.close()
        reader.close()


def _watch(signals: socket.socket, ended: threading.Event) -> None:
    if not _interrupted(signals) or ended.wait(_SECONDS_BEFORE_HINT):
        return
    # Only an interrupt after the hint counts, since wrappers often pass one on twice.
    if select([signals], [], [], 0)[0]:
        signals.recv(4096)
    tell("stopping; press Ctrl-C again to quit at once")
    if _interrupted(signals):
        os.write(2, (_SHOW_CURSOR if sys.stderr.isatty() else b"") + b"\ninterrupted\n")
        os._exit(INTERRUPTED)


def _interrupted(signals: socket.socket) -> bool:
    """Wait for Ctrl-C. False means that the work ended first."""
    while number := signals.recv(1):
        if number[0] == signal.SIGINT:
            return True
    return False
