"""Grow the menus by each player's best response to their equilibrium, over all allowed bids."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from gridgame.agents.finite.nash import Mixture, expected, menu_gains
from gridgame.agents.finite.shading import shaded
from gridgame.agents.finite.solution import Solution
from gridgame.agents.games.menus import Action, MenuGame, Profile
from gridgame.agents.games.payoffs import ClearProfiles, PayoffTable
from gridgame.agents.incentives.search import search_firm
from gridgame.market.assets.records import Bids
from gridgame.market.design.conditions import Conditions

# Growth stops once no gain is above this part of what consumers pay.
SMALL_GAIN = 1e-3
# How far towards the truth an answer is shaded, from the furthest to just under it.
_SHADES = (1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 32, 1 / 64, 1 / 128)
_JUST_UNDER = 1e-4
_MOST_NEW_ACTIONS = 3


class Answer(NamedTuple):
    """A player's best bid found against one profile of its rivals."""

    bid: Bids
    # No allowed bid earns more than this, in $. It is infinite if no bound is known.
    most_profit: float
    # Whether some bid that was tried left a market that could not be cleared.
    met_refusal: bool


# Answers, for each (player, profile), that profile's rival bids.
Respond = Callable[[MenuGame, Sequence[tuple[str, Profile]]], Sequence[Answer]]


def best_answer(game: MenuGame, firm: str, profile: Profile, budget: int, seed: int) -> Answer:
    found = search_firm(
        game.case, game.rules, firm, others=game.bids(profile), budget=budget, seed=seed
    )
    room = math.inf if found.upper_bound is None else found.upper_bound
    refused = any(trial.refusal is not None for trial in found.trials)
    return Answer(found.bid, found.baseline_profit + room, refused)


@dataclass(frozen=True)
class Step:
    """One equilibrium of the menus, tested against all allowed bids."""

    shape: tuple[int, ...]
    mixture: Mixture
    # By player. The gain of the best bid found is a lower bound, and `most_gains` an upper one.
    profits: list[float]
    gains: list[float]
    most_gains: list[float]
    # A gain of no more than this ends the growth.
    target: float
    met_refusal: bool

    @property
    def converged(self) -> bool:
        return max(self.gains) <= self.target


def grow_menus(
    table: PayoffTable,
    clear: ClearProfiles,
    respond: Respond,
    *,
    steps: int,
    tolerance: float | None,
    on_step: Callable[[int], None] = lambda step: None,
) -> tuple[PayoffTable, list[Step]]:
    """Add bids at most `steps` times. The last step tests the table that is returned."""
    history: list[Step] = []
    while True:
        on_step(len(history))
        solution = Solution.of(table, tolerance, most_mixed=1)
        game, mixture = table.game, solution.nearest()
        paid = abs(expected(table.measure("consumer_payment"), mixture))
        target = max(solution.tolerance, 0.0 if tolerance else SMALL_GAIN * paid)
        tests = [_Deviations(table, mixture, n, clear) for n in range(len(game.players))]
        asked = [(test.firm, profile) for test in tests for profile in test.profiles]
        answers = iter(respond(game, asked))
        for test in tests:
            test.weigh([next(answers) for _ in test.profiles])
        within = menu_gains(table.profits, mixture)
        gains = [max(gain, test.best_gain) for gain, test in zip(within, tests, strict=True)]
        step = Step(
            game.shape,
            mixture,
            [test.profit for test in tests],
            gains,
            [max(gain, test.most_gain) for gain, test in zip(gains, tests, strict=True)],
            target,
            any(test.met_refusal for test in tests),
        )
        history.append(step)
        if step.converged or len(history) > steps:
            return table, history
        menus = {test.firm: (*game.menus[test.firm], *test.worth_adding(target)) for test in tests}
        grown = replace(game, menus=menus)
        if grown.size == game.size or grown.is_too_large:
            return table, history
        table = PayoffTable.of(grown, clear)


class _Deviations:
    """One player's candidate bids, valued in expectation over its rivals' mixture."""

    def __init__(self, table: PayoffTable, mixture: Mixture, n: int, clear: ClearProfiles) -> None:
        self._game, self._n, self._clear = table.game, n, clear
        self.firm = self._game.players[n]
        self.profit = expected(table.profits[n], mixture)
        self._assets = self._game.case.firms[self.firm]
        self._conditions = Conditions.of(self._game.case, self._game.rules)
        # The search starts from the player's own likeliest action.
        own = 1.0 * (np.arange(len(mixture[n])) == mixture[n].argmax())
        facing = (*mixture[:n], own, *mixture[n + 1 :])
        support = list(product(*(np.flatnonzero(chances).tolist() for chances in facing)))
        self.profiles = [self._game.at(places) for places in support]
        self._chances = np.array(
            [math.prod(each[at] for each, at in zip(facing, p, strict=True)) for p in support]
        )
        # The gain of each candidate that could be cleared, largest first.
        self._ranked: list[tuple[float, Action]] = []
        self.most_gain, self.met_refusal = math.inf, False

    @property
    def best_gain(self) -> float:
        return max([0.0, *(gain for gain, _ in self._ranked)])

    def weigh(self, answers: Sequence[Answer]) -> None:
        # A firm that knew its rivals' draw could earn no less than one that does not.
        self.most_gain = float(self._chances @ [each.most_profit for each in answers]) - self.profit
        actions = [Action.of(each.bid, self._assets, self._conditions) for each in answers]
        # Against a mixture, an answer to one rival bid may tie with another.
        twins = [
            [action, *(self._shaded(action, _JUST_UNDER) if len(answers) > 1 else ())]
            for action in dict.fromkeys(actions)
        ]
        candidates = list(chain(*twins))
        gains = dict(zip(candidates, self._gains(candidates), strict=True))
        valued = ([each for each in pair if not math.isnan(gains[each])] for pair in twins)
        better = (max(pair, key=gains.__getitem__) for pair in valued if pair)
        self._ranked = sorted(((gains[each], each) for each in better), key=lambda pair: -pair[0])
        self.met_refusal = any(map(math.isnan, gains.values())) or any(
            answer.met_refusal for answer in answers
        )

    def worth_adding(self, target: float) -> list[Action]:
        """The best candidates, each shaded as far as keeps half of its gain.

        A best response undercuts by a hair, so menus grown by it alone would only creep. Against
        a pure profile it is added as well, since it may be part of an exact equilibrium.
        """
        enough = max(target, self.best_gain / 2)
        best = [pair for pair in self._ranked if pair[0] > enough][:_MOST_NEW_ACTIONS]
        found = [action for _, action in best] if len(self.profiles) == 1 else []
        for gain, action in best:
            lower = (each for shade in _SHADES for each in self._shaded(action, shade))
            found.append(next((a for a in lower if self._gains([a])[0] >= gain / 2), action))
        return [each for each in dict.fromkeys(found) if each not in self._game.menus[self.firm]]

    def _shaded(self, action: Action, shade: float) -> list[Action]:
        bids = shaded(action.bids, self._assets, self._conditions, shade)
        return [] if bids is None else [Action.of(bids, self._assets, self._conditions)]

    def _gains(self, actions: Sequence[Action]) -> list[float]:
        n = self._n
        profiles = [(*p[:n], action, *p[n + 1 :]) for action in actions for p in self.profiles]
        profits = [cell.get("profit", self.firm) for cell in self._clear(self._game, profiles)]
        return (np.reshape(profits, (len(actions), -1)) @ self._chances - self.profit).tolist()
