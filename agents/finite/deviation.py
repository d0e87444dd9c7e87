"""Play with exploration and learning stopped, and the forced deviation that tests for collusion.

The test is that of Calvano, Calzolari, Denicolò and Pastorello (2020).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridgame.agents.strategies.seat import TablePlayer
from gridgame.market.base.series import Array

DISCOUNT = 0.95
# Later rounds weigh less than a hundred-millionth of the first.
_HORIZON = 360
# The rounds of a path that are kept: one before the deviation, its own, and those after.
PATH_ROUNDS = range(-1, 16)

# By player, then by replication.
States = np.ndarray


class Cycle(NamedTuple):
    """Such play has finitely many states and no chance, so it ends in a cycle."""

    # A point on it.
    states: States
    # Over one turn of it.
    mean_money: Array


class Deviation(NamedTuple):
    """Each array has the replication last."""

    # False where the deviator already plays a best response, so that there is nothing to force.
    is_forced: np.ndarray
    # The change in its discounted profit, in $.
    gain: Array
    is_punished: np.ndarray
    # Whether any rival then played otherwise. If none did, a loss is the deviator's own doing.
    is_answered: np.ndarray
    # The profile in each of `PATH_ROUNDS`, with the deviation and without it.
    path: np.ndarray
    usual_path: np.ndarray


class Habits:
    def __init__(
        self, players: Sequence[TablePlayer], shape: tuple[int, ...], money: Array
    ) -> None:
        self._players, self._shape, self._money = players, shape, money

    def profile_of(self, actions: Sequence[np.ndarray]) -> np.ndarray:
        profile = actions[0]
        for n in range(1, len(actions)):
            profile = profile * self._shape[n] + actions[n]
        return profile

    def cycle(self) -> Cycle:
        """Brent's method: mark a point, and mark anew after twice as long until play returns."""
        states, length = np.array([player.state for player in self._players]), 1
        found, means = states.copy(), np.full((len(self._money), states.shape[1]), np.nan)
        while np.isnan(means[0]).any():
            marked, total = states, np.zeros(means.shape)
            for rounds in range(1, length + 1):
                profile, states = self._play(states)
                total += self._money[:, profile]
                is_back = (states == marked).all(axis=0) & np.isnan(means[0])
                found[:, is_back], means[:, is_back] = (
                    states[:, is_back],
                    total[:, is_back] / rounds,
                )
            length *= 2
        return Cycle(found, means)

    def deviation(self, cycle: Cycle, n: int, tolerance: float) -> Deviation:
        """Force player `n` to play its one-shot best response once, and let play go on."""
        earlier, states = self._play(cycle.states)
        actions, profit = self._actions(states), self._money[n]
        own = np.arange(self._shape[n])[:, None]
        earned = profit[self.profile_of([*actions[:n], own, *actions[n + 1 :]])]
        is_best = earned >= earned.max(axis=0) - tolerance
        is_forced = ~is_best[actions[n], np.arange(len(earlier))]
        forced = [*actions[:n], np.where(is_forced, is_best.argmax(axis=0), actions[n])]
        path, usual = (self._path(states, first) for first in (forced + actions[n + 1 :], actions))
        weights = DISCOUNT ** np.arange(_HORIZON)[:, None]
        gain = (weights * (profit[path] - profit[usual])).cumsum(axis=0)[-1]
        kept = (np.vstack([earlier, each[: len(PATH_ROUNDS) - 1]]) for each in (path, usual))
        played, otherwise = (np.array(np.unravel_index(p, self._shape)) for p in (path, usual))
        is_answered = np.delete(played != otherwise, n, axis=0).sum(axis=(0, 1)) > 0
        return Deviation(is_forced, gain, gain < -tolerance / (1 - DISCOUNT), is_answered, *kept)

    def _path(self, states: States, first: list[np.ndarray]) -> np.ndarray:
        profiles: list[np.ndarray] = []
        for _ in range(_HORIZON):
            profile, states = self._play(states, None if profiles else first)
            profiles.append(profile)
        return np.array(profiles)

    def _actions(self, states: States) -> list[np.ndarray]:
        return [player.habit(state) for player, state in zip(self._players, states, strict=True)]

    def _play(
        self, states: States, actions: list[np.ndarray] | None = None
    ) -> tuple[np.ndarray, States]:
        profile = self.profile_of(actions or self._actions(states))
        pairs = zip(self._players, states, strict=True)
        return profile, np.array([player.state_after(state, profile) for player, state in pairs])
