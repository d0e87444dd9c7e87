"""What an import finds on its way: notes for the case, and faults to report together."""

import warnings
from collections.abc import Sequence

from gridgame.market.base.errors import Faults
from gridgame.market.base.validation import CaseWarning

_NAMES_SHOWN = 5


class Findings(Faults):
    def __init__(self) -> None:
        super().__init__()
        self.notes: list[str] = []

    def count(self, count: int, what: str) -> None:
        """Note how often a convention was called on, if at all."""
        if count:
            self.notes.append(f"{what} ({count}).")

    def warn(self, note: str) -> None:
        """Note something that may make the case's results differ from the source's."""
        self.notes.append(note)
        warnings.warn(note, CaseWarning, stacklevel=2)


def listed(names: Sequence[str]) -> str:
    """Name the first few, and count the rest."""
    rest = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {rest} more" if rest > 0 else "")
