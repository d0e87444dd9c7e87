"""An offer of energy as a supply curve, which is all that a merit order needs of an asset."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from gridgame.market.assets.records import AssetSchedule
from gridgame.market.base.series import Array


class Step(NamedTuple):
    """Selling x MW, from `low` to `high`, costs constant + price·x + slope·x²/2 an hour.

    A purchase is a negative sale.
    """

    low: float
    high: float
    price: float
    slope: float = 0.0
    constant: float = 0.0


class Supply(NamedTuple):
    # By period, one or more steps. Each begins where the last ends, and is no cheaper.
    steps: Sequence[Sequence[Step]]
    # The schedule that sells these MW, given 1 or 0 for whether it is on in each period.
    schedule: Callable[[Array, Array], AssetSchedule]
    # Dollars over the horizon that do not depend on the MW, such as those of a start.
    fixed_cost: float = 0.0
    # The periods, from 0, in which it may instead be off, and then sells and costs nothing.
    optional: Sequence[int] = ()
