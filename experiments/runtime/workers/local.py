"""Worker processes on this machine."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection

from loky import ProcessPoolExecutor, cpu_count
from loky.backend.process import LokyProcess
from loky.process_executor import TerminatedWorkerError

from gridgame.experiments.runtime.workers.base import Answer, Task, WorkerDiedError, Workers
from gridgame.experiments.runtime.workers.reply import reply_to

_ATTEMPTS = 3
_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


class LocalWorkers(Workers):
    """Each process is a pool of its own, so that one's death costs no other its task."""

    in_process = False

    def __init__(self, jobs: int) -> None:
        # With neither psutil nor pgrep, loky prints a traceback and calls a `kill` that it lacks.
        LokyProcess.kill = LokyProcess.terminate
        warnings.filterwarnings("ignore", "Failed to kill subprocesses", module="loky")
        self._jobs = jobs
        self._idle: list[ProcessPoolExecutor] = []
        # Nothing is ever sent. The pipe closes when this process ends, however it ends.
        self._lifeline, self._held_end = multiprocessing.Pipe(duplex=False)
        self._started: list[ProcessPoolExecutor] = []

    def preload(self, module: str) -> None:
        while len(self._started) < min(self._jobs, cpu_count()):
            self._idle.append(self._start())
            self._idle[-1].submit(_import, module)

    def as_finished(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[int, Answer | Exception]]:
        waiting = deque(enumerate(tasks))
        running: dict[Future, tuple[ProcessPoolExecutor, int, Task]] = {}
        deaths: Counter[int] = Counter()

        def hand_out() -> None:
            while waiting and len(running) < self._jobs:
                worker = self._idle.pop() if self._idle else self._start()
                try:
                    running[worker.submit(reply_to, function, waiting[0][1])] = worker, *waiting[0]
                except TerminatedWorkerError:
                    self._stop(worker)
                else:
                    waiting.popleft()

        try:
            hand_out()
            while running:
                future = wait(running, return_when=FIRST_COMPLETED).done.pop()
                worker, index, task = running.pop(future)
                error = future.exception()
                if error is None:
                    self._idle.append(worker)
                    hand_out()
                    yield index, future.result().opened()
                    continue
                self._stop(worker)
                if isinstance(error, TerminatedWorkerError):
                    deaths[index] += 1
                    error = WorkerDiedError(_ATTEMPTS, "SIGKILL(-9)" in str(error))
                is_retried = 0 < deaths[index] < _ATTEMPTS and isinstance(error, WorkerDiedError)
                if is_retried:
                    waiting.appendleft((index, task))
                hand_out()
                if not is_retried:
                    yield index, error if isinstance(error, Exception) else Exception(repr(error))
        finally:
            for worker, _, _ in running.values():
                self._stop(worker)

    def close(self) -> None:
        for worker in list(self._started):
            self._stop(worker)
        self._held_end.close()
        self._lifeline.close()

    def _start(self) -> ProcessPoolExecutor:
        worker = ProcessPoolExecutor(
            max_workers=1, initializer=_follow_parent, initargs=(self._lifeline,), env=_ONE_THREAD
        )
        self._started.append(worker)
        return worker

    def _stop(self, worker: ProcessPoolExecutor) -> None:
        if worker in self._started:
            self._started.remove(worker)
            worker.shutdown(kill_workers=True)


def _import(module: str) -> None:
    """Returns nothing, since a module cannot be sent back."""
    import_module(module)


def _follow_parent(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and end when it does."""

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
    # Pyomo makes a lock on import, and a killed worker's is reported as leaked unless it was made
    # under "fork". So it is made now, before importing Mesa changes the method.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)
        import_module("pyomo.common.dependencies")
