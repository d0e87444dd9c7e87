"""Progress on standard error: a live line in a terminal, and a line now and then in a log."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import timedelta
from typing import TYPE_CHECKING

from gridgame.experiments.runtime.interrupt import second_interrupt_quits
from gridgame.experiments.runtime.output import tell
from gridgame.market.base.progress import SolveProgress

if TYPE_CHECKING:
    from rich.console import RenderableType

_SECONDS_BETWEEN_LOG_LINES = 5.0


class ProgressLine:
    """Pass its methods to a long task as callbacks."""

    def __init__(self, label: str, *, logs: bool) -> None:
        self._label = label
        self._detail = ""
        self._count = ""
        self._logs = logs
        self._started = self._logged = time.monotonic()
        self._first_count: tuple[float, int] | None = None

    def stage(self, label: str) -> None:
        """Name the step that has begun."""
        self._label, self._detail = label, ""
        self._log()

    def solving(self, news: SolveProgress) -> None:
        bound = f"bound {news.bound:,.2f}" if math.isfinite(news.bound) else "no bound yet"
        if math.isfinite(news.best_cost):
            self._detail = f"{bound}, best cost {news.best_cost:,.2f}, gap {news.gap:.2g}"
        else:
            self._detail = f"{bound}, no schedule yet"
        self._log()

    def counting(self, done: int, total: int) -> None:
        """Show how much is done, and the time left at the pace since the first count."""
        now = time.monotonic()
        if self._first_count is None or done < self._first_count[1]:
            self._first_count = (now, done)
        since, done_then = self._first_count
        self._count = f"{done:,} of {total:,}"
        if done_then < done < total:
            left = (now - since) / (done - done_then) * (total - done)
            self._count += f", about {timedelta(seconds=round(left))} left"
        self._log()

    def __str__(self) -> str:
        elapsed = timedelta(seconds=int(time.monotonic() - self._started))
        return f"[{elapsed}] " + ": ".join(filter(None, [self._label, self._count, self._detail]))

    def _log(self) -> None:
        if self._logs and time.monotonic() - self._logged >= _SECONDS_BETWEEN_LOG_LINES:
            self._logged = time.monotonic()
            tell(str(self))


@contextmanager
def progress_line(label: str) -> Iterator[ProgressLine]:
    """Show progress while the block runs. Print results only after it."""
    line = ProgressLine(label, logs=not sys.stderr.isatty())
    with second_interrupt_quits(), _live(line) if sys.stderr.isatty() else nullcontext():
        yield line


def _live(line: ProgressLine) -> AbstractContextManager[object]:
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    spinner = Spinner("dots")

    def current() -> "RenderableType":
        spinner.update(text=Text(str(line)))
        return spinner

    return Live(
        console=Console(stderr=True), get_renderable=current, transient=True, redirect_stdout=False
    )
