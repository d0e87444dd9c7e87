"""A trained policy as a strategy."""

from typing import Any

from pydantic import field_validator

from gridgame.agents.policies.acting import Acting
from gridgame.agents.policies.actions import Menu
from gridgame.agents.policies.trained import Trained, is_policy
from gridgame.agents.strategies.base import Offer, Turn
from gridgame.market.assets.records import Asset
from gridgame.market.base.errors import InputError
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.rules import Rules


class Policy(Acting):
    """Plays a trained policy, on the observations and actions of `single_env` and `parallel_env`.

    Args:
        policy: A function from an observation to an action, or an object whose `predict` is one.
        actions: "continuous", "menu" for a learner's default menu, or a menu, as in training.
        by_period: Whether a continuous action has its entries for each period, as in training.

    Raises:
        InputError: A parameter is wrong. Before play, the policy declares other spaces than
            the firm has.

    Example:
        >>> import gridgame
        >>> second = Policy(policy=lambda observation: 1, actions=[{}, {"markup": 0.5}])
        >>> game = gridgame.Game({"case": "illustrative", "firms": {"G1": second}})
        >>> game.play_round().bids["G1"].linear_cost
        7.5
    """

    name = "policy"
    # A turn alone does not hold the load. The policy itself is given only its observation.
    fully_informed = True

    policy: Any

    @field_validator("policy")
    @classmethod
    def _kept_whole(cls, policy: Any) -> Trained:
        if isinstance(policy, Trained):
            return policy
        if not is_policy(policy):
            raise ValueError("give a function of the observation, or an object with `predict`")
        return Trained(policy)

    @property
    def label(self) -> str:
        return self.name or type(self).__name__

    def check(self, assets: tuple[Asset, ...], conditions: Conditions, rules: Rules) -> None:
        super().check(assets, conditions, rules)
        actions, observations, _ = self.spaces(assets[0].owner)
        count = len(actions.names)
        needed = {
            "action_space": _size(count, None) if isinstance(actions, Menu) else _size(0, (count,)),
            "observation_space": _size(0, (len(observations.names),)),
        }
        for name, size in needed.items():
            space = getattr(self.policy.policy, name, None)
            declared = _size(getattr(space, "n", 0), getattr(space, "shape", None))
            if hasattr(space, "shape") and declared != size:
                raise InputError(
                    f"the policy's {name} is {declared}, and this firm's is {size}. Give it the "
                    "case, rules, `actions` and `by_period` that it was trained with"
                )

    def bid(self, turn: Turn) -> Offer:
        assert turn.market is not None
        observation = self.observe(turn.firm, turn.market.case, turn.memory)
        action = self.policy.act(observation, turn.rng, turn.memory)
        turn.memory["action"] = self.spaces(turn.firm).actions.read(action)
        return super().bid(turn)


def _size(choices: int, shape: tuple[int, ...] | None) -> str:
    return f"a menu of {choices}" if choices else f"an array of shape {shape}"
