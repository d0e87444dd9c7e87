"""The Gymnasium environment."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gymnasium import Env
from gymnasium.envs.registration import EnvSpec

from gridgame.agents.policies.observations import Observation
from gridgame.agents.policies.policy import Policy
from gridgame.agents.rl.arena import Arena
from gridgame.agents.rl.spaces import action_space, observation_space


class SingleMarketEnv(Env[Observation, Any]):
    """One firm among rivals that keep their strategies. Each step is a round."""

    def __init__(self, new_arena: Callable[[], Arena]) -> None:
        self._arena = new_arena()
        [self.firm] = self._arena.firms
        spaces = self._arena.spaces(self.firm)
        self.action_space, self.observation_space = action_space(spaces), observation_space(spaces)
        self.action_names, self.observation_names = spaces.actions.names, spaces.observations.names
        # With it, `gymnasium.make` and `make_vec` build more of the same.
        self.spec = EnvSpec("gridgame-v0", partial(type(self), new_arena))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        step = self._arena.reset(seed, options)
        super().reset(seed=None if seed is None else int(seed))
        return step.observations[self.firm], step.infos[self.firm]

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        step, firm = self._arena.step({self.firm: action}), self.firm
        return step.observations[firm], step.rewards[firm], False, step.is_last, step.infos[firm]

    def render(self) -> None:
        """Draw nothing: `simulate` plots a policy's play."""

    def strategy(self, policy: Any) -> Policy:
        """Return the strategy that plays a policy with this environment's actions."""
        return self._arena.strategy(self.firm, policy)
