"""The strategies that come with gridgame, by name."""

from gridgame.agents.strategies.base import Strategy
from gridgame.agents.strategies.exp3 import Exp3
from gridgame.agents.strategies.fixed import Markup, Replay, Truthful, Withholding
from gridgame.agents.strategies.grim_trigger import GrimTrigger
from gridgame.agents.strategies.informed import BestResponse
from gridgame.agents.strategies.price_following import PriceFollowing
from gridgame.agents.strategies.q_learning import QLearning
from gridgame.agents.strategies.roth_erev import RothErev

_SHIPPED: tuple[type[Strategy], ...] = (
    Truthful,
    Markup,
    Withholding,
    Replay,
    PriceFollowing,
    RothErev,
    QLearning,
    Exp3,
    GrimTrigger,
    BestResponse,
)

STRATEGIES = {strategy.name: strategy for strategy in _SHIPPED}
