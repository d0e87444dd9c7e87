"""What the learners share: a menu of actions, and rewards that ignore the scale of profit."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any, Literal

from pydantic import Field, field_validator

from gridgame.agents.strategies.base import Feedback, Offer, Strategy, Turn
from gridgame.market.assets.records import Asset
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.errors import InputError, unknown_name
from gridgame.market.bids.adjustment import Adjustment, unaliased
from gridgame.market.bids.caps import dearest_true_price, offer_caps
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.rules import Rules

# Profits closer than this, relative to their size, differ only by the solver's rounding.
SAME_PROFIT = 1e-6


def default_actions(assets: tuple[Asset, ...], conditions: Conditions) -> tuple[Adjustment, ...]:
    """Return truthful bidding, and the lies that can matter for these assets."""
    actions, levers = [Adjustment()], {a.name: kind_of(a).levers(a, conditions) for a in assets}
    costly = [asset for asset in assets if dearest_true_price(asset, conditions.periods)]
    on_price = {asset.name for asset in costly if kind_of(asset).competes_on_price}
    markups = (0.1, 0.25, 0.5, 1.0) if on_price else (1.0,) if costly else ()
    actions += [Adjustment(markup=markup) for markup in markups]
    # A mark-up does little for an asset that costs little to run, so it lies about amounts.
    priced = on_price if "energy" in conditions.misreport else set()
    if any("withhold_mw" in own for name, own in levers.items() if name not in priced):
        actions += [Adjustment(withhold_mw=share) for share in (0.25, 0.5)]
    if any("inertia_price" in own for own in levers.values()):
        actions += [Adjustment(withhold_inertia=0.5)]
        cap = offer_caps(assets[0], conditions).services["inertia"]
        if math.isfinite(cap):
            actions += [Adjustment(inertia_price=share * cap) for share in (0.25, 0.5)]
    return tuple(action for action in actions if action.is_allowed(conditions))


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
        actions = {
            key: list(values) if _is_an_array(values) else values
            for key, values in unaliased(actions).items()
        }
        for key, values in actions.items():
            if key not in Adjustment.model_fields:
                raise ValueError(unknown_name("key", key, Adjustment.model_fields))
            if isinstance(values, list) and any(isinstance(value, bool) for value in values):
                raise ValueError(f"{key} cannot be true or false")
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
        menu = self.actions or default_actions(turn.assets, turn.conditions)
        if len(menu) == 1:
            return menu[0]
        turn.memory["action"] = self.choose(turn, len(menu))
        return menu[turn.memory["action"]]

    def learn(self, turn: Turn, feedback: Feedback) -> None:
        profit = feedback.profit if self.learn_from == "expected" else feedback.realised_profit
        if profit is None:
            raise InputError('learn_from = "realised" needs forecast_errors = true in [variation]')
        if "action" in turn.memory:
            self.update(turn, turn.memory["action"], profit, feedback)

    def check(self, assets: tuple[Asset, ...], conditions: Conditions, rules: Rules) -> None:
        for action, asset in product(self.actions or (), assets):
            action.bid(asset, conditions)


def _is_an_array(values: Any) -> bool:
    return isinstance(values, range) or getattr(values, "ndim", 0) > 0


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
