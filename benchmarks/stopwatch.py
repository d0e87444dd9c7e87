"""Where the time of a clearing goes."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

from gridgame.market import auction
from gridgame.market.clearing import problem
from gridgame.market.pricing import restricted
from gridgame.market.solver import convex
from gridgame.market.solver.highs import Highs

# A call inside another of these counts towards the outer one.
_PHASES = (
    ("compile", problem, "compile_market"),
    ("HiGHS", Highs, "solve"),
    ("dispatch", convex, "_solve"),
    ("prices", restricted, "price"),
    ("check", auction, "check_outcome"),
)


@contextmanager
def phases() -> Iterator[dict[str, float]]:
    """Seconds by phase, filled in while the block runs."""
    seconds: Any = Counter()
    running: list[str] = []

    def timed(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*given: Any, **named: Any) -> Any:
            running.append(name)
            start = time.perf_counter()
            try:
                return function(*given, **named)
            finally:
                running.pop()
                if not running:
                    seconds[name] += time.perf_counter() - start

        return wrapper

    with ExitStack() as patches:
        for name, owner, attribute in _PHASES:
            wrapper = timed(name, getattr(owner, attribute))
            patches.enter_context(patch.object(owner, attribute, wrapper))
        yield seconds
