"""Gather all that is wrong with an input, so that one run reports it all, a line for each."""

from collections.abc import Iterator
from contextlib import contextmanager

from agents.firm import StrategyError
from market.base.errors import BidError, InputError

_MOST_LINES = 40


class Faults:
    def __init__(self) -> None:
        # By its own words, so that a fault which many places share is told once.
        self._lines: dict[str, str] = {}
        self._first: InputError | None = None

    def __bool__(self) -> bool:
        return bool(self._lines)

    def add(self, fault: str | InputError, place: str = "") -> None:
        error = InputError(fault) if isinstance(fault, str) else fault
        self._first = self._first or error
        lines = str(error).split("\n")
        for line, placed in zip(lines, _placed(place, lines), strict=True):
            self._lines.setdefault(line, placed)

    @contextmanager
    def noted(self, place: str = "") -> Iterator[None]:
        """Note any bad input in the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.add(error, place)

    def raise_any(self) -> None:
        if (first := self._first) is None:
            return
        lines = list(self._lines.values())
        if lines == str(first).split("\n"):
            raise first
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = [f"and {len(lines) - _MOST_LINES:,} more"]
        kind = type(first) if type(first) in (BidError, StrategyError) else InputError
        raise kind("\n".join(lines)) from first.__cause__


@contextmanager
def located(place: str) -> Iterator[None]:
    """Say where any bad input in the block was found."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(_placed(place, str(error).split("\n")))) from error.__cause__


def _placed(place: str, lines: list[str]) -> list[str]:
    """A line that is indented or listed belongs to the one above."""
    return [f"{place}: {line}" if place and line[:1] not in " -" else line for line in lines]
