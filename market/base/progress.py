"""News from a long solve."""

from collections.abc import Callable
from typing import NamedTuple


class SolveProgress(NamedTuple):
    """`best_cost` and `gap` are infinite until a schedule is found."""

    bound: float
    best_cost: float
    gap: float


OnProgress = Callable[[SolveProgress], None]
