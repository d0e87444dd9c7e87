"""What a strategy is, and all that it gets to see."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from gridgame.agents.records import Account
from gridgame.market.assets.records import Asset, AssetSchedule, Bid, Bids
from gridgame.market.base.record import Record
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.case.case import Case
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.rules import Rules
from gridgame.market.products.prices import Prices

# One adjustment for all of a firm's assets, or an adjustment or a whole bid by asset name.
# An asset that is left out bids truthfully.
Offer = Adjustment | Mapping[str, Adjustment | Bid]


@dataclass(frozen=True)
class Feedback:
    """What a round meant to one firm. The mappings hold its own assets only."""

    bids: Bids
    schedules: Mapping[str, AssetSchedule]
    accounts: Mapping[str, Account]
    # Expected, at true cost.
    profit: float
    # Under this round's sampled forecast errors; None if the game samples none.
    realised_profit: float | None
    # None under a rule that posts no prices.
    prices: Prices | None
    # Only for a learner that observes them: by firm, its place in its menu or its offer in words.
    actions: Mapping[str, int | str] = field(default_factory=dict)


@dataclass(frozen=True)
class WholeMarket:
    """What only a fully informed strategy is shown."""

    case: Case
    rules: Rules
    # Every asset's bid of the last round; truthful ones before the first.
    standing_bids: Bids


@dataclass(frozen=True)
class Turn:
    """One firm's view of one round."""

    firm: str
    # Counted from 1.
    round: int
    # With their true costs, and this round's forecasts and initial states.
    assets: tuple[Asset, ...]
    conditions: Conditions
    # This firm's own stream for this round.
    rng: np.random.Generator
    # The strategy's to fill. It lasts from round to round, and is saved in checkpoints.
    memory: dict[str, Any]
    market: WholeMarket | None = None
    # Only for a learner that starts from them: its actions' mean profits against random rivals.
    against_random: tuple[float, ...] | None = None


class Strategy(Record):
    """A way to bid. Annotated class attributes are its parameters.

    A strategy is frozen: whatever it learns goes in `turn.memory`, which is what keeps
    replications apart and lets a game resume.

    Raises:
        InputError: A parameter is unknown, or has a wrong value.

    Example:
        >>> import gridgame
        >>> class Greedy(gridgame.Strategy):
        ...     adder: float = 2
        ...
        ...     def bid(self, turn):
        ...         return gridgame.Adjustment(energy_adder=self.adder * turn.round)
        >>> model = gridgame.MarketModel("illustrative", strategies={"G1": Greedy(adder=1)})
        >>> model.step()
        >>> model.asset_agents["G1"].bid.linear_cost
        6.0
    """

    # Labels the strategy in tables; the class's own name if left empty.
    name: ClassVar[str] = ""
    # Whether `turn.market` shows the rivals' costs and bids.
    fully_informed: ClassVar[bool] = False

    def bid(self, turn: Turn) -> Offer:
        """Return this round's offer."""
        raise NotImplementedError(f"{type(self).__name__} needs a `bid` method")

    def learn(self, turn: Turn, feedback: Feedback) -> None:
        """Take in the result of the round that `turn` was bid in."""

    def check(self, assets: tuple[Asset, ...], conditions: Conditions, rules: Rules) -> None:
        """Raise InputError, before any round is played, if this cannot serve the firm."""

    @property
    def label(self) -> str:
        name = self.name or type(self).__name__
        return f"{name} (fully informed)" if self.fully_informed else name

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # A variation on a strategy must not pass for the original in the tables.
        if "name" not in cls.__dict__:
            cls.name = ""

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a strategy is frozen: keep {name!r} in `turn.memory` instead")
