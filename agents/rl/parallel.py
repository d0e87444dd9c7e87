"""The PettingZoo environment."""

from collections.abc import Mapping
from typing import Any

from gymnasium.spaces import Space
from pettingzoo import ParallelEnv

from gridgame.agents.policies.observations import Observation
from gridgame.agents.policies.policy import Policy
from gridgame.agents.rl.arena import Arena
from gridgame.agents.rl.spaces import action_space, observation_space

Infos = dict[str, dict[str, Any]]


class ParallelMarketEnv(ParallelEnv):
    """Firms that bid at once. Each step is a round, and each agent is a firm."""

    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        self.metadata = {"name": "gridgame_v0", "render_modes": [], "is_parallelizable": True}
        self.render_mode = None
        self.possible_agents = list(arena.firms)
        self.agents: list[str] = []
        spaces = {firm: arena.spaces(firm) for firm in arena.firms}
        self.action_spaces = {firm: action_space(own) for firm, own in spaces.items()}
        self.observation_spaces = {firm: observation_space(own) for firm, own in spaces.items()}
        self.action_names = {firm: own.actions.names for firm, own in spaces.items()}
        self.observation_names = {firm: own.observations.names for firm, own in spaces.items()}

    def action_space(self, agent: str) -> Space:
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> Space:
        return self.observation_spaces[agent]

    def reset(
        self, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[dict[str, Observation], Infos]:
        step = self._arena.reset(seed, options)
        self.agents = list(self.possible_agents)
        return step.observations, step.infos

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[dict[str, Observation], dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        step, firms = self._arena.step(actions), self.possible_agents
        if step.is_last:
            self.agents = []
        terminated, truncated = dict.fromkeys(firms, False), dict.fromkeys(firms, step.is_last)
        return step.observations, step.rewards, terminated, truncated, step.infos

    def render(self) -> None:
        """Draw nothing: `simulate` plots a policy's play."""

    def strategy(self, firm: str, policy: Any) -> Policy:
        """Return the strategy that plays a policy with this firm's actions."""
        return self._arena.strategy(firm, policy)
