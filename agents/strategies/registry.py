"""The strategies that come with gridgame, by name."""

from agents.strategies.base import Strategy
from agents.strategies.exp3 import Exp3
from agents.strategies.fixed import Markup, Replay, Truthful, Withholding
from agents.strategies.informed import BestResponse
from agents.strategies.price_following import PriceFollowing
from agents.strategies.q_learning import QLearning
from agents.strategies.roth_erev import RothErev

_SHIPPED: tuple[type[Strategy], ...] = (
    Truthful,
    Markup,
    Withholding,
    Replay,
    PriceFollowing,
    RothErev,
    QLearning,
    Exp3,
    BestResponse,
)

STRATEGIES = {strategy.name: strategy for strategy in _SHIPPED}
