"""Who acts: the operator, the asset owners and their strategies."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from agents.strategies.base import Feedback, Strategy, Turn
    from market.bids.adjustment import Adjustment

__all__ = ["Adjustment", "Feedback", "Strategy", "Turn"]


def __getattr__(name: str) -> Any:
    """Load what a strategy's author needs on first use, to keep start-up fast."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("agents.strategies.base"), name)
