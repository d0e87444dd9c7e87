"""What every asset's Pyomo block has in common.

An asset is split in two. Its shape fixes the block's structure, and is all that compiling needs.
Its bid, forecast and initial state are data, which can change without compiling again.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from market.physics.conditions import Conditions
from market.schedule import AssetSchedule
from market.series import Array, PerPeriod, by_period
from market.solver.template import Square


class Terms(NamedTuple):
    """A block's linear cost, squared costs, and the three products that it sells by period."""

    cost: Any
    squares: Sequence[Square]
    energy_mw: Sequence[Any]
    reserve_share: Sequence[Any]
    inertia_mws: Sequence[Any]


class Shape(Hashable, Protocol):
    @property
    def rating_mw(self) -> float: ...

    def build(self, block: Any, conditions: Conditions) -> Terms:
        """Add the asset's decisions and limits to an empty block."""

    def read(self, values: Callable[[str], Array]) -> AssetSchedule:
        """Make a schedule from the values of the block's variables."""


class Physics(NamedTuple):
    shape: Shape
    # Values for the block's `given` variables.
    given: Mapping[str, Array | float]
    # Lower and upper bounds on its decisions.
    bounds: Mapping[str, tuple[Array | float, Array | float]]


def offered(amount: PerPeriod | None, available: Array | float, periods: int) -> Array:
    """What a bid offers of something, where None is all of it."""
    everything = by_period(0.0, periods) + available
    return everything if amount is None else by_period(amount, periods).clip(max=everything)
