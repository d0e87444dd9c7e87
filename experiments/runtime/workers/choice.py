"""Open the workers that `jobs` and `scheduler` ask for."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from numbers import Integral

from gridgame.experiments.runtime.workers.base import Workers
from gridgame.market.base.errors import InputError


@contextmanager
def open_workers(*, jobs: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """Give `jobs` local processes, or the workers of the Dask scheduler at an address.

    With neither, or with one job, tasks run in this process. A process starts only when there is
    a task for it, and ends with the block.
    """
    check_workers(jobs=jobs, scheduler=scheduler)
    workers = Workers()
    if scheduler is not None:
        from gridgame.experiments.runtime.workers.cluster import ClusterWorkers

        workers = ClusterWorkers(scheduler)
    elif jobs is not None and jobs > 1:
        from gridgame.experiments.runtime.workers.local import LocalWorkers

        workers = LocalWorkers(int(jobs))
    with closing(workers):
        yield workers


def check_workers(*, jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and scheduler is not None:
        raise InputError("give jobs or a scheduler, not both: a scheduler has its own workers")
    if jobs is not None and (isinstance(jobs, bool) or not isinstance(jobs, Integral) or jobs < 1):
        raise InputError(f"jobs is {jobs!r}, but must be a whole number from 1")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler is {scheduler!r}: give its address, as tcp://HOST:PORT")
