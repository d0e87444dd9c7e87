"""Run a task in another process, so that its caller sees what it would have seen in its own."""

import pickle
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic

from gridgame.experiments.runtime.workers.base import Answer, Task, attempt


@dataclass(frozen=True)
class Reply(Generic[Answer]):
    outcome: Answer | Exception
    raised_warnings: tuple[Warning, ...]

    def opened(self) -> Answer | Exception:
        """Repeat the task's warnings here, and return its outcome."""
        for warning in self.raised_warnings:
            warnings.warn(warning, stacklevel=1)
        return self.outcome


def reply_to(function: Callable[[Task], Answer], task: Task) -> Reply[Answer]:
    with warnings.catch_warnings(record=True) as caught:
        outcome = attempt(function, task)
    if isinstance(outcome, Exception):
        where = "".join(traceback.format_exception(outcome))
        outcome = portable(outcome)
        outcome.add_note(f"In the worker:\n{where}")
    raised = [portable(each.message) for each in caught if isinstance(each.message, Warning)]
    return Reply(outcome, tuple(each for each in raised if isinstance(each, Warning)))


def portable(error: Exception) -> Exception:
    """Return the error, or else the same words in its nearest class that survives pickling."""
    with suppress(Exception):
        if str(pickle.loads(pickle.dumps(error))) == str(error):
            return error
    for kind in type(error).__mro__:
        with suppress(Exception):
            copy = pickle.loads(pickle.dumps(kind(str(error))))
            if isinstance(copy, Exception) and str(copy) == str(error):
                return copy
    return Exception(str(error))
