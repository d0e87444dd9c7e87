"""All that is known of the Nash equilibria of one payoff table."""

from dataclasses import dataclass

import numpy as np

from gridgame.agents.finite.mixed import MOST_LISTED, mixed_equilibria
from gridgame.agents.finite.nash import Mixture, Places, as_mixture, best_gains, pure_equilibria
from gridgame.agents.games.payoffs import PayoffTable


@dataclass(frozen=True)
class Solution:
    table: PayoffTable
    # A gain of no more than this, in $, counts as none.
    tolerance: float
    pure: list[Places]
    # Profiles that are equilibria unless a deviation that could not be cleared pays.
    undecided: list[Places]
    mixed: list[Mixture]
    # Whether every Nash equilibrium is one of those above, or a blend of them.
    complete: bool

    @classmethod
    def of(
        cls, table: PayoffTable, tolerance: float | None = None, *, most_mixed: int = MOST_LISTED
    ) -> "Solution":
        profits, tolerance = table.profits, max(tolerance or 0.0, table.noise)
        pure, undecided = pure_equilibria(profits, tolerance)
        mixed: list[Mixture] = []
        complete = len(profits) == 1 and not table.uncleared
        if len(profits) == 2 and not table.uncleared:
            mixed, complete = mixed_equilibria(profits, table.noise, most=most_mixed)
        return cls(table, tolerance, pure, undecided, mixed, complete)

    @property
    def equilibria(self) -> list[Mixture]:
        return [*(as_mixture(places, self.table.game.shape) for places in self.pure), *self.mixed]

    def nearest(self) -> Mixture:
        """One profile to stand for equilibrium. Some profile must have been cleared.

        It is the most profitable pure equilibrium, or else the first mixed one, or else the profile
        at which the players could gain least.
        """
        profits, shape = self.table.profits, self.table.game.shape
        if self.pure:
            totals = np.array([sum(own[places] for own in profits) for places in self.pure])
            return as_mixture(
                self.pure[np.argmax(totals >= totals.max() - self.table.noise)], shape
            )
        if self.mixed:
            return self.mixed[0]
        least = np.nanargmin(best_gains(profits).sum(axis=0))
        return as_mixture([int(at) for at in np.unravel_index(least, shape)], shape)
