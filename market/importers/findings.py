"""What an import finds on its way: notes for the case, and faults to report together."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from market.case.validation import CaseWarning
from market.errors import InputError

_FAULTS_SHOWN = 30
_NAMES_SHOWN = 5


class Findings:
    def __init__(self) -> None:
        self.notes: list[str] = []
        # A dict, because many rows can meet the same fault, such as a missing column.
        self.faults: dict[str, None] = {}

    def count(self, count: int, what: str) -> None:
        """Note how often a convention was called on, if at all."""
        if count:
            self.notes.append(f"{what} ({count}).")

    def warn(self, note: str) -> None:
        """Note something that may make the case's results differ from the source's."""
        self.notes.append(note)
        warnings.warn(note, CaseWarning, stacklevel=2)

    def fault(self, error: InputError) -> None:
        self.faults[str(error)] = None

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Record the block's fault, if it has one, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.fault(error)

    def raise_faults(self) -> None:
        faults = list(self.faults)
        if len(faults) == 1:
            raise InputError(faults[0])
        if faults:
            lines = [f"the import found {len(faults)} errors:", *faults[:_FAULTS_SHOWN]]
            if len(faults) > _FAULTS_SHOWN:
                lines.append(f"and {len(faults) - _FAULTS_SHOWN} more")
            raise InputError("\n  ".join(lines))


def listed(names: Sequence[str]) -> str:
    """Name the first few, and count the rest."""
    rest = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {rest} more" if rest > 0 else "")
