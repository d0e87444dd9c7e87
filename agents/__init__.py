"""Who acts: the operator, the asset owners and their strategies."""

from market.base.exports import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "agents.model": "MarketModel",
        "agents.strategies.base": "Feedback Strategy Turn",
        "market.bids.adjustment": "Adjustment",
    },
)
