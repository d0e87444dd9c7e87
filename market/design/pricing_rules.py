"""The pricing rules, and what each can do. Their code loads on first use."""

from typing import Literal, NamedTuple


class PricingRule(NamedTuple):
    """What the rest of the program may know of a rule. Nothing compares its name."""

    name: str
    # "module:function". The function takes a `Cleared` market and returns a `Pricing`.
    price: str
    posts_prices: bool
    # Whether its prices are duals with the commitment fixed, which gives κ and an explanation.
    fixes_commitment: bool = False
    # What it pays beside prices: nothing, each accepted bid, that and all that the firm saves the
    # market, or amounts of its own, of which the checker can test only the totals.
    uplift: Literal["none", "bid", "bid and savings", "own"] = "none"
    # Whether its prices are the market's duals wherever no commitment is open.
    is_marginal: bool = False

    @property
    def clears_for_each_firm(self) -> bool:
        return self.uplift == "bid and savings"


RESTRICTED = PricingRule(
    "restricted",
    "gridgame.market.pricing.restricted:price",
    True,
    fixes_commitment=True,
    is_marginal=True,
)
PAY_AS_BID = PricingRule(
    "pay-as-bid", "gridgame.market.pricing.pay_as_bid:price", False, uplift="bid"
)

PRICING_RULES = {
    rule.name: rule
    for rule in (
        RESTRICTED,
        PricingRule("relaxed", "gridgame.market.pricing.relaxed:price", True, is_marginal=True),
        PricingRule(
            "convex-hull", "gridgame.market.pricing.convex_hull:price", True, is_marginal=True
        ),
        PAY_AS_BID,
        PricingRule("vcg", "gridgame.market.pricing.vcg:price", False, uplift="bid and savings"),
    )
}
