"""What every kind of worker offers, and the kind that is this process itself."""

from collections.abc import Callable, Iterable, Iterator
from importlib import metadata
from typing import TypeVar

from threadpoolctl import threadpool_limits

from gridgame.market.base.errors import GridgameError

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class WorkerDiedError(GridgameError):
    """Every worker that was given one task died, as when it runs out of memory."""

    def __init__(self, attempts: int, was_killed: bool = False) -> None:
        super().__init__(attempts, was_killed)

    def __str__(self) -> str:
        attempts, was_killed = self.args
        advice = (
            "The system killed it, most likely because it ran out of memory:"
            if was_killed
            else "If it ran out of memory,"
        )
        return (
            f"the worker process died on each of {attempts} attempts. "
            f"{advice} use fewer workers on each machine"
        )


class Workers:
    """Runs tasks one after another, in this process. Subclasses run them elsewhere."""

    # Only then can a task hold callbacks, or anything else that cannot be pickled.
    in_process = True
    shares_disk = True

    def preload(self, module: str) -> None:
        """Let workers start, and import what their tasks will need, while the caller prepares."""

    def as_finished(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[int, Answer | Exception]]:
        """Yield each task's index, with its answer or the exception that it raised.

        `function` must be importable from a module, or be a `functools.partial` of such a one.
        """
        for index, task in enumerate(tasks):
            yield index, attempt(function, task)

    def in_order(self, function: Callable[[Task], Answer], tasks: Iterable[Task]) -> list[Answer]:
        """Return every answer, or raise the exception of the first task that has one."""
        waiting: dict[int, Answer | Exception] = {}
        answers: list[Answer] = []
        for index, outcome in self.as_finished(function, tasks):
            waiting[index] = outcome
            while len(answers) in waiting:
                answer = waiting.pop(len(answers))
                if isinstance(answer, Exception):
                    raise answer
                answers.append(answer)
        return answers

    def close(self) -> None:
        """Abandon the tasks that have not finished."""


def attempt(function: Callable[[Task], Answer], task: Task) -> Answer | Exception:
    # One thread everywhere, since the last digits of a matrix product depend on their number.
    with threadpool_limits(limits=1, user_api="blas"):
        try:
            return function(task)
        except Exception as error:
            return error


def versions_here() -> dict[str, str]:
    """Another version of any of these may settle a tie, or draw a number, in another way."""
    libraries = ("gridgame", "highspy", "clarabel", "numpy", "scipy")
    return {library: metadata.version(library) for library in libraries}
