"""What is traded and how: cases, bids, clearing, prices and settlement."""

from market.base.exports import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "market.assets.records": "truthful_bid",
        "market.assets.generator.records": "Generator GeneratorBid",
        "market.assets.storage.records": "Storage StorageBid",
        "market.assets.wind.records": "WindFarm WindBid",
        "market.case.case": "Case",
        "market.case.parts": "Line Load Scarcity",
        "market.design.system": "Risk",
        "market.design.frequency": "Frequency",
        "market.frequency_response": "frequency_after_loss",
        "market.base.validation": "CaseWarning",
        "market.design.rules": "Design Rules",
        "market.products.prices": "Prices",
        "market.base.errors": "GridgameError InputError BidError InfeasibleError SolverError",
    },
)
