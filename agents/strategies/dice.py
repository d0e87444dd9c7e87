"""Chance for a learner's rule, in one game or in many replications at once.

A rule's arrays have the action first. On a payoff table they have the replication last, and in a
single game they have no such axis.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, Protocol

import numpy as np

from gridgame.market.base.series import Array

_DRAWS_AT_ONCE = 1024


class Dice(Protocol):
    def happens(self, chance: float, unless: Any) -> Any:
        """Return true with this chance, but false wherever `unless` holds."""

    def among(self, allowed: np.ndarray) -> Any:
        """Return one of the allowed actions, each as likely as another."""

    def weighted(self, weights: Any) -> tuple[Any, Any]:
        """Return an action drawn in proportion to its weight, and the chance that it had."""


class GameDice:
    """Saved games replay only while each draw takes the same numbers from the stream."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng

    def happens(self, chance: float, unless: Any) -> bool:
        return not unless and self._rng.random() < chance

    def among(self, allowed: np.ndarray) -> int:
        return int(self._rng.choice(np.flatnonzero(allowed)))

    def weighted(self, weights: Any) -> tuple[int, float]:
        chances = [weight / sum(weights) for weight in weights]
        action = int(self._rng.choice(len(chances), p=chances))
        return action, chances[action]


class TableDice:
    """Each replication has its own stream, so it plays alike however many others there are."""

    def __init__(self, streams: Sequence[np.random.Generator]) -> None:
        self._streams = streams
        self._replications = np.arange(len(streams))
        self._waiting: list[Array] = []

    def happens(self, chance: float, unless: Any) -> np.ndarray:
        return (self._uniform() < chance) > unless

    def among(self, allowed: np.ndarray) -> np.ndarray:
        # For whole numbers this product is exact, and is quicker than a cumulative sum.
        return self._draw(_summing(len(allowed)) @ allowed.astype(float))

    def weighted(self, weights: Array) -> tuple[np.ndarray, Array]:
        running = weights.cumsum(axis=0)
        action = self._draw(running)
        return action, weights[action, self._replications] / running[-1]

    def _draw(self, running: Array) -> np.ndarray:
        return np.add.reduce(running <= self._uniform() * running[-1], axis=0)

    def _uniform(self) -> Array:
        if not self._waiting:
            drawn = [stream.random(_DRAWS_AT_ONCE) for stream in self._streams]
            self._waiting = list(np.column_stack(drawn))
        return self._waiting.pop()


@cache
def _summing(count: int) -> Array:
    return np.tri(count)
