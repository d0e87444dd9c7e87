from functools import cache

import numpy as np
import pytest

from gridgame import Experiment, Game
from gridgame.agents.finite.learning import Arena, joined, learn_on_table, stretch_ends
from gridgame.agents.games.draws import Draws
from gridgame.agents.games.lineup import Lineup
from gridgame.agents.games.menus import MenuGame
from gridgame.agents.games.payoffs import PayoffTable
from gridgame.agents.strategies.dice import GameDice, TableDice
from gridgame.market.base.errors import InputError
from tests.builders import market, unit
from tests.tiny_games import column, played

CASE = market(130, unit("A", 100, 10), unit("B", 90, 12))
MENUS = {"A": {"energy_price": [21, 33, 47]}, "B": {"energy_price": [26, 41]}}
ROUNDS = 25
LEARNERS = [
    {"strategy": "roth-erev"},
    {"strategy": "exp3"},
    {"strategy": "q-learning", "states": 3},
    {"strategy": "q-learning", "observes": "nothing"},
    {"strategy": "q-learning", "observes": "actions"},
    {"strategy": "q-learning", "observes": "actions", "start": "random-rivals"},
    {"strategy": "grim-trigger"},
]
table_of = cache(PayoffTable.of)


def plan_of(choice):
    rival = {"strategy": "exp3", "actions": MENUS["B"]}
    return Experiment(case=CASE, seed=4, firms={"A": choice | {"actions": MENUS["A"]}, "B": rival})


def arena_of(plan):
    strategies = Lineup.of(plan).in_round(1)
    return Arena.of(table_of(MenuGame.of(CASE, plan.rules, strategies)), strategies)


class DiceOfOneGame:
    """Throws on the table what a firm throws in each round of a game."""

    def __init__(self, firm):
        self.dice = (GameDice(Draws(4, 1, n).firm_stream(firm)) for n in range(1, ROUNDS + 1))
        self.begun = None

    def happens(self, chance, unless):
        self.begun = next(self.dice)
        return np.array([self.begun.happens(chance, unless[0])])

    def among(self, allowed):
        dice, self.begun = self.begun or next(self.dice), None
        return np.array([dice.among(allowed[:, 0])])

    def weighted(self, weights):
        return tuple(np.array([each]) for each in next(self.dice).weighted(weights[:, 0].tolist()))


@pytest.mark.parametrize("choice", LEARNERS, ids=lambda choice: " ".join(map(str, choice.values())))
def test_on_the_same_draws_the_table_plays_as_the_market_does(choice):
    game = Game(plan_of(choice))
    profits = [game.play_round().accounts["A"].profit for _ in range(ROUNDS)]
    dice = [DiceOfOneGame(firm) for firm in "AB"]
    learnt = learn_on_table(arena_of(game.experiment), ROUNDS, 4, [1], dice=dice)
    assert learnt.trajectory[:, 0, 0].tolist() == pytest.approx(profits)
    assert len(set(np.round(profits))) > 2


@pytest.mark.parametrize("choice", LEARNERS[:3], ids=lambda choice: choice["strategy"])
def test_a_replication_plays_alike_in_any_batch(choice):
    arena = arena_of(plan_of(choice))
    whole = learn_on_table(arena, 30, 1, range(1, 6))
    parts = joined([learn_on_table(arena, 30, 1, each) for each in (range(1, 2), range(2, 6))])
    assert np.array_equal(whole.trajectory, parts.trajectory)
    assert np.array_equal(whole.deviations[0].gain, parts.deviations[0].gain)


def test_dice_are_fair():
    dice, many = TableDice([np.random.default_rng(n) for n in range(200)]), np.ones(200)

    def shares(throw):
        return np.bincount(np.ravel([throw() for _ in range(100)]), minlength=3) / 20_000

    allowed, weights = np.outer([1, 0, 1], many) > 0, np.outer([1, 3, 0], many)
    assert shares(lambda: dice.among(allowed)) == pytest.approx([0.5, 0, 0.5], abs=0.015)
    assert shares(lambda: dice.weighted(weights)[0]) == pytest.approx([0.25, 0.75, 0], abs=0.015)
    assert shares(lambda: dice.happens(0.2, many < 0))[1] == pytest.approx(0.2, abs=0.015)


def test_a_trajectory_does_not_grow_with_the_rounds():
    assert stretch_ends(3) == [1, 2, 3]
    assert stretch_ends(10**7) == list(range(10**5, 10**7 + 1, 10**5))


def test_values_start_from_the_mean_against_random_rivals():
    # At 21, A sells 100 MW at 26 or 41. At 47 it sells 40 MW at its own ask, whatever B asks.
    game = Game(plan_of(LEARNERS[5]))
    game.play_round()
    means = [(1600 + 3100) / 2, (40 * 23 + 3100) / 2, 40 * 37]
    assert game.state.memories["A"]["first_values"] == pytest.approx(np.divide(means, 1 - 0.5))


def test_a_grim_trigger_punishes_for_ever_in_a_game():
    grim = {"strategy": "grim-trigger", "actions": MENUS["A"]}
    cuts = [
        {"round": n, "firm": "B", "strategy": name} for n, name in ((2, "markup"), (3, "truthful"))
    ]
    game = played(CASE, firms={"A": grim}, switches=cuts)
    assert column(game, "A", "energy_ask", "bids") == [47, 47, 21, 21]
    rival = {"strategy": "grim-trigger", "actions": MENUS["B"]}
    game = played(CASE, rounds=2, firms={"A": grim | {"expects": {"B": 0}}, "B": rival})
    assert column(game, "A", "energy_ask", "bids") == [47, 21]
    for wrong, complaint in (({"punish": 3}, "0 to 2"), ({"expects": {"B": 0}}, "with a menu")):
        with pytest.raises(InputError, match=complaint):
            played(CASE, firms={"A": grim | wrong})
