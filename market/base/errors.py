"""The failures that users can meet, each with a message that is fit to show them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from market.base.spelling import nearest_name

_MOST_LISTED = 40


class GridgameError(Exception):
    """Base of every error that gridgame raises on purpose."""


class InputError(GridgameError, ValueError):
    """A file, option or argument is wrong. The command line exits with status 2."""


class BidError(InputError):
    """A bid breaks the market's rules."""


class InfeasibleError(GridgameError):
    """No schedule meets the requirements. The command line exits with status 3."""


class SolverError(GridgameError):
    """A solver failed, or its answer failed the check. The command line exits with status 3."""


class Faults:
    """Gathers what is wrong with an input, so that one run reports all of it."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def add(self, error: InputError) -> None:
        self.messages += getattr(error, "messages", [str(error)])

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Note an `InputError` in the block, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.add(error)

    def raise_any(self) -> None:
        if messages := list(dict.fromkeys(self.messages)):
            error = InputError(list_faults(messages))
            vars(error)["messages"] = messages
            raise error from None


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
