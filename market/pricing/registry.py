"""The pricing rules, by name. Modules load on first use, to keep start-up fast."""

from typing import NamedTuple


class PricingRule(NamedTuple):
    # Holds `price(cleared: Cleared) -> Pricing`.
    module: str
    posts_prices: bool


PRICING_RULES = {
    "restricted": PricingRule("market.pricing.restricted", posts_prices=True),
    "relaxed": PricingRule("market.pricing.relaxed", posts_prices=True),
    "convex-hull": PricingRule("market.pricing.convex_hull", posts_prices=True),
    "pay-as-bid": PricingRule("market.pricing.pay_as_bid", posts_prices=False),
    "vcg": PricingRule("market.pricing.vcg", posts_prices=False),
}
