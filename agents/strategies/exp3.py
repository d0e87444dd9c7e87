"""EXP3, a bandit whose regret per round shrinks whatever the rivals do."""

import math
from typing import Any

from pydantic import Field

from gridgame.agents.strategies.learner import Bandit


class Exp3(Bandit):
    """Exponential weights on estimated losses, with a step that needs no known horizon."""

    name = "exp3"

    # Multiplies the step √(ln K / (t·K)), for K actions after t rounds.
    learning_rate: float = Field(default=2.0, gt=0)

    def begin(self, memory: dict[str, Any], rewards: list[float]) -> None:
        # The opening stands for K rounds in which each action had a chance of 1/K.
        memory["losses"] = [len(rewards) * (1 - reward) for reward in rewards]
        memory["plays"] = len(rewards)

    def weights(self, memory: dict[str, Any], count: int) -> list[float]:
        step = self.learning_rate * math.sqrt(math.log(count) / (memory["plays"] * count))
        least = min(memory["losses"])
        return [math.exp(-step * (loss - least)) for loss in memory["losses"]]

    def reinforce(self, memory: dict[str, Any], action: int, reward: float, chance: float) -> None:
        memory["losses"][action] += (1 - reward) / chance
        memory["plays"] += 1
