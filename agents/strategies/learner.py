"""What the learners share: a menu of actions, and rewards that ignore the scale of profit."""

from collections.abc import Mapping
from itertools import product
from typing import Any, Literal

from pydantic import Field, field_validator

from agents.strategies.base import Feedback, Offer, Strategy, Turn
from market.bids.adjustment import Adjustment
from market.case.assets import Asset, Generator, Storage
from market.errors import InputError, unknown_name
from market.physics.conditions import Conditions
from market.rules import Rules

# Profits closer than this, relative to their size, differ only by the solver's rounding.
SAME_PROFIT = 1e-6


def default_actions(assets: tuple[Asset, ...]) -> tuple[Adjustment, ...]:
    """Return truthful bidding, and the lies that can matter for these kinds of asset."""
    generators = [asset for asset in assets if isinstance(asset, Generator)]
    costly = [
        unit for unit in generators if unit.linear_cost or unit.quadratic_cost or unit.cost_curve
    ]
    actions = [Adjustment()]
    if costly:
        actions += [Adjustment(markup=markup) for markup in (0.1, 0.25, 0.5, 1.0)]
    elif any(isinstance(asset, Storage) and asset.discharge_cost for asset in assets):
        actions += [Adjustment(markup=1.0)]
    # A mark-up on a cost of nothing changes nothing, so these assets lie about amounts.
    if len(costly) < len(assets):
        actions += [Adjustment(withhold_mw=share) for share in (0.25, 0.5)]
    if len(generators) < len(assets):
        actions += [Adjustment(withhold_inertia=share) for share in (0.25, 0.5)]
    return tuple(actions)


class Learner(Strategy):
    """Picks one action from a menu in each round, and learns from the profit."""

    # None: a menu that suits the firm's kinds of asset.
    actions: tuple[Adjustment, ...] | None = Field(default=None, min_length=2)
    learn_from: Literal["expected", "realised"] = "expected"

    @field_validator("actions", mode="before")
    @classmethod
    def _expand_a_grid(cls, actions: Any) -> Any:
        """Read `{markup = [0, 1], withhold_mw = [0, 0.5]}` as its four combinations."""
        if not isinstance(actions, Mapping):
            return actions
        for key in actions:
            if key not in Adjustment.model_fields:
                raise ValueError(unknown_name("key", key, Adjustment.model_fields))
        axes = [
            values if isinstance(values, list | tuple) and key != "periods" else [values]
            for key, values in actions.items()
        ]
        return [dict(zip(actions, values, strict=True)) for values in product(*axes)]

    def choose(self, turn: Turn, count: int) -> int:
        """Return the index of the action to play, of `count`."""
        raise NotImplementedError

    def update(self, turn: Turn, action: int, profit: float, feedback: Feedback) -> None:
        """Learn that `action` earned `profit`."""
        raise NotImplementedError

    def bid(self, turn: Turn) -> Offer:
        menu = self.actions or default_actions(turn.assets)
        turn.memory["action"] = self.choose(turn, len(menu))
        return menu[turn.memory["action"]]

    def learn(self, turn: Turn, feedback: Feedback) -> None:
        profit = feedback.profit if self.learn_from == "expected" else feedback.realised_profit
        if profit is None:
            raise InputError('learn_from = "realised" needs forecast_errors = true in [variation]')
        self.update(turn, turn.memory["action"], profit, feedback)

    def check(self, assets: tuple[Asset, ...], conditions: Conditions, rules: Rules) -> None:
        for action, asset in product(self.actions or (), assets):
            action.bid(asset, conditions)


def place_in_range(memory: dict[str, Any], key: str, value: float) -> float:
    """Widen the range kept under `key` to hold `value`, and return its place there, 0 to 1."""
    low, high = memory.get(key, (value, value))
    low, high = memory[key] = [min(low, value), max(high, value)]
    if high - low <= SAME_PROFIT * max(abs(low), abs(high), 1.0):
        return 0.5
    return (value - low) / (high - low)


class Bandit(Learner):
    """Tries each action once, then plays by chance on rewards between 0 and 1.

    A reward is a profit's place in the range seen so far. The opening trials set that range
    before any of them is judged, so the order in which they came does not matter.
    """

    def weights(self, memory: dict[str, Any], count: int) -> list[float]:
        """Return numbers in proportion to each action's chance."""
        raise NotImplementedError

    def reinforce(self, memory: dict[str, Any], action: int, reward: float, chance: float) -> None:
        """Learn the reward of an action that was played with this chance."""
        raise NotImplementedError

    def begin(self, memory: dict[str, Any], rewards: list[float]) -> None:
        """Set out from the reward of each action's opening trial."""
        raise NotImplementedError

    def choose(self, turn: Turn, count: int) -> int:
        trials = turn.memory.setdefault("opening_profits", [None] * count)
        untried = [action for action, profit in enumerate(trials) if profit is None]
        if untried:
            return int(turn.rng.choice(untried))
        weights = self.weights(turn.memory, count)
        chances = [weight / sum(weights) for weight in weights]
        action = int(turn.rng.choice(count, p=chances))
        turn.memory["chance"] = chances[action]
        return action

    def update(self, turn: Turn, action: int, profit: float, feedback: Feedback) -> None:
        memory = turn.memory
        reward = place_in_range(memory, "profit_range", profit)
        trials = memory["opening_profits"]
        if trials[action] is not None:
            self.reinforce(memory, action, reward, memory["chance"])
            return
        trials[action] = profit
        if None not in trials:
            self.begin(memory, [place_in_range(memory, "profit_range", each) for each in trials])
