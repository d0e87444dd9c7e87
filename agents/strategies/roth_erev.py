"""Reinforcement learning after Roth and Erev, in the modified form."""

from typing import Any

from pydantic import Field

from gridgame.agents.strategies.learner import Bandit

# Keeps a long run of zero rewards from wearing every propensity down to nothing.
LEAST_PROPENSITY = 1e-12


class RothErev(Bandit):
    """Plays each action in proportion to a propensity that rewards build up and time wears down.

    In the modified form an action that was not played gains a part of its own propensity, not of
    the reward, so that a reward of zero still teaches something.
    """

    name = "roth-erev"

    recency: float = Field(default=0.1, ge=0, lt=1)
    experimentation: float = Field(default=0.05, ge=0, lt=1)
    initial_propensity: float = Field(default=3.0, gt=0)

    def begin(self, memory: dict[str, Any], rewards: list[float]) -> None:
        gained = 1 - self.experimentation
        memory["propensities"] = [self.initial_propensity + gained * each for each in rewards]

    def weights(self, memory: dict[str, Any], count: int) -> list[float]:
        return memory["propensities"]

    def reinforce(self, memory: dict[str, Any], action: int, reward: float, chance: float) -> None:
        before = memory["propensities"]
        spread = self.experimentation / (len(before) - 1)
        gains = [propensity * spread for propensity in before]
        gains[action] = reward * (1 - self.experimentation)
        memory["propensities"] = [
            max((1 - self.recency) * propensity + gain, LEAST_PROPENSITY)
            for propensity, gain in zip(before, gains, strict=True)
        ]
