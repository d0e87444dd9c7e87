"""What a firm in an environment and a trained policy share, so that the two play alike."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from pydantic import PrivateAttr, field_validator

from gridgame.agents.policies.actions import Continuous, Menu
from gridgame.agents.policies.observations import Observation, Observations, relative_load
from gridgame.agents.policies.scales import Scales
from gridgame.agents.strategies.base import Feedback, Offer, Strategy, Turn
from gridgame.agents.strategies.learner import Learner, default_actions
from gridgame.agents.strategies.offers import bids_of
from gridgame.market.assets.records import Asset
from gridgame.market.base.errors import InputError
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.case.case import Case
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.rules import Rules


class Spaces(NamedTuple):
    actions: Menu | Continuous
    observations: Observations
    scales: Scales


class Acting(Strategy):
    """Bids the action in its memory, and remembers what the next observation shows."""

    name = "environment"

    # A menu as a learner's is given, "menu" for a learner's default one, or "continuous".
    actions: tuple[Adjustment, ...] | Literal["continuous", "menu"] = "continuous"
    # Whether a continuous action has its entries for each period.
    by_period: bool = False

    # By firm. `check` lays them out from the case before any round's variation.
    _spaces: dict[str, Spaces] = PrivateAttr(default_factory=dict)

    @field_validator("actions", mode="before")
    @classmethod
    def _read_as_a_learners(cls, actions: Any) -> Any:
        if not isinstance(actions, str | None):
            return Learner(actions=actions).actions
        if actions not in (None, "continuous", "menu"):
            raise ValueError('give "continuous", "menu", or a list of adjustments')
        return actions or "continuous"

    def check(self, assets: tuple[Asset, ...], conditions: Conditions, rules: Rules) -> None:
        scales = Scales.of(assets, conditions)
        actions = self._actions(assets, conditions, scales)
        observations = Observations(assets, conditions, scales, actions.names)
        self._spaces[assets[0].owner] = Spaces(actions, observations, scales)

    def spaces(self, firm: str) -> Spaces:
        return self._spaces[firm]

    def observe(self, firm: str, case: Case, memory: Mapping[str, Any]) -> Observation:
        """Take the case with which a round opens."""
        return self.spaces(firm).observations.observe(
            case.firms[firm], relative_load(case), memory.get("last_round")
        )

    def bid(self, turn: Turn) -> Offer:
        return self.spaces(turn.firm).actions.offer(turn.memory["action"])

    def learn(self, turn: Turn, feedback: Feedback) -> None:
        observations = self.spaces(turn.firm).observations
        turn.memory["last_round"] = observations.remember(feedback, turn.memory.pop("action"))

    def _actions(
        self, assets: tuple[Asset, ...], conditions: Conditions, scales: Scales
    ) -> Menu | Continuous:
        if self.actions == "continuous":
            continuous = Continuous(assets, conditions, scales, self.by_period)
            if not continuous.names:
                raise InputError("rules.misreport leaves it nothing to choose")
            return continuous
        if self.by_period:
            raise InputError("by_period is for continuous actions, and this firm has a menu")
        menu = default_actions(assets, conditions) if self.actions == "menu" else self.actions
        for adjustment in menu:
            bids_of({asset.name: adjustment for asset in assets}, assets, conditions)
        return Menu(menu)
