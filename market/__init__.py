"""What is traded and how: cases, bids, clearing, prices and settlement."""

from market.exports import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "market.case.assets": "Generator Storage WindFarm",
        "market.case.system": "Case Line Load Risk Scarcity",
        "market.case.frequency": "Frequency frequency_after_loss",
        "market.case.validation": "CaseWarning",
        "market.rules": "Design Rules",
        "market.bids.records": "GeneratorBid StorageBid WindBid truthful_bid",
        "market.prices": "Prices",
        "market.errors": "GridgameError InputError BidError InfeasibleError SolverError",
    },
)
