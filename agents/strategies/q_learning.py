"""Tabular Q-learning on the level of the last energy price."""

import numpy as np
from pydantic import Field

from gridgame.agents.strategies.base import Feedback, Turn
from gridgame.agents.strategies.learner import Learner, place_in_range


class QLearning(Learner):
    """Values each action in each state, and mostly plays the best.

    Values are in dollars and start from the first profit seen, not from zero, so neither the sign
    nor the scale of profit changes what it plays.
    """

    name = "q-learning"

    learning_rate: float = Field(default=0.3, gt=0, le=1)
    discount: float = Field(default=0.5, ge=0, lt=1)
    # The chance of a random action, multiplied by `exploration_decay` after each round.
    exploration: float = Field(default=0.5, ge=0, le=1)
    exploration_decay: float = Field(default=0.97, gt=0, le=1)
    # Equal bands of the range of prices seen so far.
    states: int = Field(default=2, ge=1, le=1000)

    def choose(self, turn: Turn, count: int) -> int:
        memory = turn.memory
        if "values" not in memory:
            memory["values"] = [[None] * count for _ in range(self.states)]
            memory.update(state=0, exploration=self.exploration)
        values = memory["values"][memory["state"]]
        if None in values:
            candidates = [action for action, value in enumerate(values) if value is None]
        elif turn.rng.random() < memory["exploration"]:
            candidates = list(range(count))
        else:
            candidates = [action for action, value in enumerate(values) if value == max(values)]
        return int(turn.rng.choice(candidates))

    def update(self, turn: Turn, action: int, profit: float, feedback: Feedback) -> None:
        memory = turn.memory
        values = memory["values"][memory["state"]]
        memory["state"] = self._state(turn, feedback)
        old, lasting = values[action], profit / (1 - self.discount)
        if old is None:
            # As if it went on for ever. Built on the other values instead, an action that was
            # tried late would outrank a better one that was tried early.
            values[action] = lasting
        else:
            ahead = [value for value in memory["values"][memory["state"]] if value is not None]
            target = profit + self.discount * max(ahead, default=lasting)
            values[action] = old + self.learning_rate * (target - old)
        memory["exploration"] *= self.exploration_decay

    def _state(self, turn: Turn, feedback: Feedback) -> int:
        if feedback.prices is None:
            return 0
        price = float(np.mean([feedback.prices.energy[asset.bus] for asset in turn.assets]))
        place = place_in_range(turn.memory, "price_range", price)
        return min(int(place * self.states), self.states - 1)
