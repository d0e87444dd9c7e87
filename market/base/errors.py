"""The failures that users can meet, each with a message that is fit to show them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import ClassVar

from gridgame.market.base.spelling import nearest_name

_MOST_LISTED = 40


class GridgameError(Exception):
    """Base of every error that gridgame raises on purpose."""


class InputError(GridgameError, ValueError):
    """A file, option or argument is wrong. The command line exits with status 2."""

    # Whether a list of faults that begins with this one is raised as the same type.
    keeps_its_type: ClassVar[bool] = False


class BidError(InputError):
    """A bid breaks the market's rules."""

    keeps_its_type = True


class InfeasibleError(GridgameError):
    """No schedule meets the requirements. The command line exits with status 3."""


class SolverError(GridgameError):
    """A solver failed, or its answer failed the check. The command line exits with status 3."""


class Faults:
    """Gathers what is wrong with an input, so that one run reports all of it."""

    def __init__(self) -> None:
        self.messages: list[str] = []
        # By its own words, so that a fault which many places share is told once.
        self._placed: dict[str, str] = {}
        self._first: InputError | None = None

    def __bool__(self) -> bool:
        return bool(self.messages)

    def add(self, fault: InputError | str, place: str = "") -> None:
        """Note a fault, or all those that an error lists, and where they were found."""
        error = InputError(fault) if isinstance(fault, str) else fault
        self._first = self._first or error
        for message in getattr(error, "messages", [str(error)]):
            self.messages.append(message)
            self._placed.setdefault(message, f"{place}: {message}" if place else message)

    @contextmanager
    def caught(self, place: str = "") -> Iterator[None]:
        """Note an `InputError` in the block, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.add(error, place)

    def raise_any(self) -> None:
        """Raise an error that lists every fault. A bid's or strategy's keeps its type and cause."""
        if (first := self._first) is None:
            return
        messages = list(self._placed.values())
        error = (type(first) if first.keeps_its_type else InputError)(list_faults(messages))
        vars(error)["messages"] = messages
        raise error from first.__cause__


@contextmanager
def located(place: str) -> Iterator[None]:
    """Say where any bad input in the block was found."""
    faults = Faults()
    with faults.caught(place):
        yield
    faults.raise_any()


def list_faults(messages: list[str]) -> str:
    """Word one fault as it is, and several as a list."""
    if len(messages) == 1:
        return messages[0]
    lines = [f"- {message}" for message in messages[:_MOST_LISTED]]
    if len(messages) > _MOST_LISTED:
        lines.append(f"- and {len(messages) - _MOST_LISTED:,} more")
    return "\n".join([f"there are {len(messages):,} faults:", *lines])


def unknown_name(what: str, name: str, valid: Iterable[str]) -> str:
    """Word the complaint about a name that is not among the valid ones."""
    names = list(valid)
    message = f"unknown {what} {name!r}"
    nearest = nearest_name(name, names)
    if nearest:
        message += f"; the nearest is {nearest!r}"
    if len(names) > (12 if nearest else _MOST_LISTED):
        return message if nearest else f"{message} (choose from {', '.join(names[:5])} and others)"
    return f"{message} (choose from {', '.join(names)})" if len(names) > bool(nearest) else message
