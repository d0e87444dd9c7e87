"""The finite game of an experiment: a menu of bids for each player, and fixed bids for the rest."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from gridgame.agents.firm import blamed
from gridgame.agents.strategies.base import Offer, Strategy, Turn
from gridgame.agents.strategies.fixed import Markup, Replay, Truthful
from gridgame.agents.strategies.learner import Learner, default_actions
from gridgame.agents.strategies.offers import TRUTHFUL, bids_of, describe, read_offer
from gridgame.market.assets.records import Asset, Bids
from gridgame.market.case.case import Case
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.rules import Rules

MOST_PROFILES = 50_000


@dataclass(frozen=True)
class Action:
    """A bid for each of one firm's assets."""

    label: str = field(compare=False)
    bids: Bids

    def __hash__(self) -> int:
        return hash(tuple(self.bids.values()))

    @classmethod
    def of(cls, offer: Offer, assets: tuple[Asset, ...], conditions: Conditions) -> "Action":
        read = read_offer(offer, assets, conditions)
        words = {asset.name: describe(read, asset) for asset in assets}
        changed = [f"{name}: {each}" for name, each in words.items() if each != TRUTHFUL]
        label = words[assets[0].name] if len(set(words.values())) == 1 else "; ".join(changed)
        return cls(label, bids_of(read, assets, conditions))


# One action for each player, in the order of the game's menus.
Profile = tuple[Action, ...]


@dataclass(frozen=True)
class MenuGame:
    case: Case
    rules: Rules
    # By player.
    menus: Mapping[str, tuple[Action, ...]]
    # By firm, the one action of each that is no player.
    others: Mapping[str, Action]

    def __hash__(self) -> int:
        return hash((self.case, self.rules, *self.menus.items(), *self.others.items()))

    @classmethod
    def of(cls, case: Case, rules: Rules, strategies: Mapping[str, Strategy]) -> "MenuGame":
        """A firm that has neither a menu nor a fixed bid is taken to be truthful."""
        conditions, menus, others = Conditions.of(case, rules), {}, {}
        for firm, assets in case.firms.items():
            strategy = strategies[firm]
            with blamed(firm, strategy, "before play"):
                if menu := menu_of(strategy, assets, conditions):
                    menus[firm] = tuple(Action.of(offer, assets, conditions) for offer in menu)
                else:
                    offer = fixed_offer(strategy, firm, assets, conditions)
                    others[firm] = Action.of(offer, assets, conditions)
        return cls(case, rules, menus, others)

    @property
    def players(self) -> tuple[str, ...]:
        return tuple(self.menus)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.menus.values()))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_too_large(self) -> bool:
        return self.size > MOST_PROFILES

    def profiles(self) -> Iterator[Profile]:
        """The last player's action changes fastest."""
        return product(*self.menus.values())

    def at(self, places: Sequence[int]) -> Profile:
        return tuple(menu[place] for menu, place in zip(self.menus.values(), places, strict=True))

    def bids(self, profile: Profile) -> Bids:
        actions = (*self.others.values(), *profile)
        return {name: bid for action in actions for name, bid in action.bids.items()}

    def named(self, profile: Profile) -> str:
        pairs = zip(self.players, profile, strict=True)
        return ", ".join(f"{firm} ({action.label})" for firm, action in pairs)


def menu_of(
    strategy: Strategy, assets: tuple[Asset, ...], conditions: Conditions
) -> Sequence[Offer]:
    """Return a strategy's `actions`, a learner's default ones, or none."""
    if isinstance(strategy, Learner):
        return strategy.actions or default_actions(assets, conditions)
    actions = getattr(strategy, "actions", None)
    return actions if isinstance(actions, tuple | list) else ()


def is_fixed(strategy: Strategy) -> bool:
    """Whether it is known to bid alike in every round. `Withholding` bids as `Markup` does."""
    return type(strategy).bid in (Truthful.bid, Markup.bid, Replay.bid)


def fixed_offer(
    strategy: Strategy, firm: str, assets: tuple[Asset, ...], conditions: Conditions
) -> Offer:
    if not is_fixed(strategy):
        return {}
    return strategy.bid(Turn(firm, 1, assets, conditions, np.random.default_rng(0), {}))
