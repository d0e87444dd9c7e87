"""The failures that users can meet, each with a message that is fit to show them."""

from collections.abc import Iterable
from difflib import get_close_matches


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


def unknown_name(what: str, name: str, valid: Iterable[str]) -> str:
    """Word the complaint about a name that is not among the valid ones."""
    names = list(valid)
    nearest = get_close_matches(name, names, n=1, cutoff=0.0)
    message = f"unknown {what} {name!r}"
    if nearest:
        message += f"; the nearest is {nearest[0]!r}"
    if 1 < len(names) <= 12:
        message += f" (choose from {', '.join(names)})"
    return message
