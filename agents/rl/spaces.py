"""A firm's actions and observations as Gymnasium's spaces."""

import numpy as np
from gymnasium.spaces import Box, Discrete, Space

from gridgame.agents.policies.acting import Spaces
from gridgame.agents.policies.actions import Menu
from gridgame.agents.policies.observations import BOUND


def action_space(spaces: Spaces) -> Space:
    count = len(spaces.actions.names)
    is_menu = isinstance(spaces.actions, Menu)
    return Discrete(count) if is_menu else Box(-1.0, 1.0, (count,), np.float32)


def observation_space(spaces: Spaces) -> Space:
    return Box(-BOUND, BOUND, (len(spaces.observations.names),), np.float32)
