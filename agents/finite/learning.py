"""Long learning runs on a payoff table, with many replications played at once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridgame.agents.finite.deviation import Deviation, Habits
from gridgame.agents.games.draws import Draws
from gridgame.agents.games.payoffs import PayoffTable
from gridgame.agents.strategies.dice import Dice, TableDice
from gridgame.agents.strategies.learner import Learner
from gridgame.agents.strategies.seat import Seat
from gridgame.market.base.series import Array

# However long a run is, its trajectory has no more points than this.
POINTS = 100
# The replications played at once hold no more values than this, of 8 bytes each.
_MOST_VALUES = 20_000_000
_MOST_AT_ONCE = 500


@dataclass(frozen=True)
class Arena:
    """All that learning needs of a table, with the profiles along one axis."""

    # By player.
    learners: Mapping[str, Learner]
    shape: tuple[int, ...]
    # A row for each player's profit, and a last one for what consumers pay.
    money: Array
    against_random: Sequence[Array]
    prices: Sequence[Array | None]
    tolerance: float

    @classmethod
    def of(cls, table: PayoffTable, learners: Mapping[str, Learner]) -> "Arena":
        players = table.game.players
        money = np.array([*table.profits, table.measure("consumer_payment")])
        prices = [table.measure("price", firm).ravel() for firm in players]
        return cls(
            {firm: learners[firm] for firm in players},
            table.game.shape,
            money.reshape(len(money), -1),
            [table.against_random(firm) for firm in players],
            [None if np.isnan(each).any() else each for each in prices],
            table.noise,
        )

    def batches(self, replications: int) -> list[range]:
        """Split the replications, which count from 1, so that memory does not grow with them."""
        values = sum(
            count * (self.money.shape[1] if each.sees_actions() else getattr(each, "states", 1))
            for count, each in zip(self.shape, self.learners.values(), strict=True)
        )
        size = int(np.clip(_MOST_VALUES // values, 1, _MOST_AT_ONCE))
        everyone = range(1, replications + 1)
        return [everyone[at : at + size] for at in range(0, replications, size)]


class Learnt(NamedTuple):
    """Each array has the replication last. Those of money have the rows of `Arena.money`."""

    # By stretch of rounds, the mean money a round while they learnt.
    trajectory: Array
    # The mean money a round with exploration and learning stopped, at the end and a tenth before.
    money: Array
    money_before: Array
    # With each player in turn as the deviator.
    deviations: list[Deviation]


def stretch_ends(rounds: int) -> list[int]:
    """The last round of each point of a trajectory."""
    return sorted({-(-rounds * point // POINTS) for point in range(1, POINTS + 1)})


def learn_on_table(
    arena: Arena,
    rounds: int,
    seed: int,
    replications: Sequence[int],
    on_rounds: Callable[[int], None] | None = None,
    dice: Sequence[Dice] | None = None,
) -> Learnt:
    menus = dict(zip(arena.learners, arena.shape, strict=True))
    seats = zip(arena.learners.items(), arena.against_random, arena.prices, strict=True)
    players = [
        learner.at_table(Seat(firm, menus, len(replications), earned, prices))
        for (firm, learner), earned, prices in seats
    ]
    dice = dice or [
        TableDice([Draws(seed, each, 0).firm_stream(firm) for each in replications])
        for firm in menus
    ]
    habits = Habits(players, arena.shape, arena.money)
    ends, trajectory = stretch_ends(rounds), []
    checked_at = max((end for end in ends if end <= 0.9 * rounds), default=None)
    before = np.full((len(arena.money), len(replications)), np.nan)
    for start, end in pairwise([0, *ends]):
        total = np.zeros((len(arena.money), len(replications)))
        for _ in range(start, end):
            actions = [player.choose(own) for player, own in zip(players, dice, strict=True)]
            profile = habits.profile_of(actions)
            money = arena.money.take(profile, axis=1)
            total += money
            for n, player in enumerate(players):
                player.learn(actions[n], profile, money[n])
        trajectory.append(total / (end - start))
        if end == checked_at:
            before = habits.cycle().mean_money
        if on_rounds:
            on_rounds(end - start)
    cycle = habits.cycle()
    deviations = [habits.deviation(cycle, n, arena.tolerance) for n in range(len(players))]
    return Learnt(np.array(trajectory), cycle.mean_money, before, deviations)


def joined(batches: Sequence[Learnt]) -> Learnt:
    def side_by_side(parts: Sequence[Sequence[np.ndarray]]) -> list[np.ndarray]:
        return [np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)]

    trajectory, money, before = side_by_side([batch[:3] for batch in batches])
    by_deviator = zip(*(batch.deviations for batch in batches), strict=True)
    return Learnt(trajectory, money, before, [Deviation(*side_by_side(d)) for d in by_deviator])
