"""One way to call any trained policy."""

import inspect
from typing import Any

import numpy as np

from gridgame.agents.policies.observations import Observation


def is_policy(value: object) -> bool:
    return not isinstance(value, type) and callable(getattr(value, "predict", value))


def acting_part(policy: Any) -> Any:
    """A Stable-Baselines3 model also holds its environment and log, which decide no action."""
    home = getattr(getattr(type(policy), "predict", None), "__module__", None) or ""
    return getattr(policy, "policy", policy) if home.startswith("stable_baselines3.") else policy


class Trained:
    """Keeps a policy whole among an experiment's settings, which would unfold a dataclass."""

    def __init__(self, policy: Any) -> None:
        self.policy = acting_part(policy)
        try:
            self._takes = tuple(inspect.signature(self._function).parameters)
        except (TypeError, ValueError):
            self._takes = ()

    def act(
        self, observation: Observation, rng: np.random.Generator, memory: dict[str, Any]
    ) -> Any:
        offered = {"deterministic": True, "rng": rng, "state": memory.get("state")}
        named = {name: value for name, value in offered.items() if name in self._takes[1:]}
        returned = self._function(observation, **named)
        is_pair = isinstance(returned, tuple) and len(returned) == 2
        if is_pair and (returned[1] is None or "state" in named):
            returned, memory["state"] = returned
        return returned

    @property
    def _function(self) -> Any:
        return getattr(self.policy, "predict", self.policy)

    def __repr__(self) -> str:
        return f"<{getattr(self.policy, '__qualname__', type(self.policy).__qualname__)}>"
