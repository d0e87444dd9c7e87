"""A learner's place at a payoff table, where it plays many replications at once."""

from dataclasses import dataclass

import numpy as np

from gridgame.agents.strategies.dice import Dice
from gridgame.market.base.series import Array


@dataclass(frozen=True)
class Seat:
    firm: str
    # The size of each player's menu, in the order of the table's axes.
    menus: dict[str, int]
    replications: int
    # Each action's mean profit against rivals who pick at random.
    against_random: Array
    # By profile, the mean LMP at the firm's assets. None under a rule that posts none.
    prices: Array | None

    @property
    def count(self) -> int:
        return self.menus[self.firm]


class TablePlayer:
    """Each array has an entry for each replication. A profile is its place in the flat table."""

    def __init__(self, seat: Seat) -> None:
        self.seat = seat
        # What its next action depends on, beside what it has learnt.
        self.state = np.zeros(seat.replications, dtype=int)

    def choose(self, dice: Dice) -> np.ndarray:
        return self.habit(self.state)

    def learn(self, action: np.ndarray, profile: np.ndarray, profit: Array) -> None:
        self.state = self.state_after(self.state, profile)

    def habit(self, state: np.ndarray) -> np.ndarray:
        """Return what it plays once exploration has stopped."""
        raise NotImplementedError

    def state_after(self, state: np.ndarray, profile: np.ndarray) -> np.ndarray:
        """Return the state that a round leads to, without learning from it."""
        return state
