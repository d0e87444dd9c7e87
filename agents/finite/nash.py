"""Pure Nash equilibria, and what players could gain at any mixture.

`profits` has the player first, and then an axis for each player's action. NaN marks a profile that
could not be cleared.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from gridgame.market.base.series import Array

# For each player, the chance of each action.
Mixture = tuple[Array, ...]
Places = tuple[int, ...]


def best_gains(profits: Array) -> Array:
    """What each player gains at each profile by its best deviation that could be cleared."""
    return np.array(
        [np.fmax.reduce(own, axis=n, keepdims=True) - own for n, own in enumerate(profits)]
    )


def pure_equilibria(profits: Array, tolerance: float) -> tuple[list[Places], list[Places]]:
    """Return the equilibria, and the profiles that are so unless an uncleared deviation pays."""
    is_stable = (best_gains(profits) <= tolerance).all(axis=0)
    missing = np.isnan(profits[0])
    in_doubt = reduce(
        np.logical_or, (missing.any(axis=n, keepdims=True) for n in range(missing.ndim))
    )
    return _places(is_stable & ~in_doubt), _places(is_stable & in_doubt)


def as_mixture(places: Sequence[int], shape: Sequence[int]) -> Mixture:
    return tuple(1.0 * (np.arange(size) == at) for at, size in zip(places, shape, strict=True))


def expected(values: Array, mixture: Sequence[Array]) -> float:
    """A profile that is never played does not count, even if it has no value."""
    played = [np.flatnonzero(chances) for chances in mixture]
    values = values[np.ix_(*played)]
    for chances, places in zip(mixture, played, strict=True):
        values = np.tensordot(chances[places], values, axes=1)
    return float(values)


def menu_gains(profits: Array, mixture: Mixture) -> list[float]:
    """What each player gains by its best action that can be cleared against the others' mixture."""
    gains = []
    for n, own in enumerate(profits):
        rivals = (*mixture[:n], *mixture[n + 1 :])
        earned = [expected(each, rivals) for each in np.moveaxis(own, n, 0)]
        gains.append(max(0.0, float(np.nanmax(earned)) - expected(own, mixture)))
    return gains


def _places(chosen: np.ndarray) -> list[Places]:
    return [tuple(row) for row in np.argwhere(chosen).tolist()]
