"""Keep the warnings that are raised during a run, so that its result can carry them."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import wraps
from typing import ParamSpec, TypeVar

from gridgame.experiments.results.result import Result

Arguments = ParamSpec("Arguments")
AnyResult = TypeVar("AnyResult", bound=Result)

# The other kinds, such as deprecations, are about code and not about the run.
_ABOUT_THE_RUN = (UserWarning, RuntimeWarning)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Yield a list that gains the text of each warning that this thread raises, once.

    Each is still issued at once, under the caller's filters. One that they ignore is listed too.
    """
    texts: list[str] = []
    filters, show, thread = list(warnings.filters), warnings.showwarning, threading.get_ident()

    def hear(
        message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: object
    ) -> None:
        if issubclass(category, _ABOUT_THE_RUN) and threading.get_ident() == thread:
            if str(message) in texts:
                return
            texts.append(str(message))
        with warnings.catch_warnings():
            warnings.filters, warnings.showwarning = filters, show
            warnings.warn_explicit(message, category, filename, lineno)

    with warnings.catch_warnings():
        for category in _ABOUT_THE_RUN:
            warnings.simplefilter("always", category)
        warnings.showwarning = hear  # type: ignore[assignment]
        yield texts


def keeps_warnings(study: Callable[Arguments, AnyResult]) -> Callable[Arguments, AnyResult]:
    """Make a function add the warnings raised while it runs to the result that it returns."""

    @wraps(study)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> AnyResult:
        with collected_warnings() as raised:
            result = study(*args, **kwargs)
        return replace(result, warnings=tuple(dict.fromkeys([*raised, *result.warnings])))

    return run
