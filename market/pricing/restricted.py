"""The paper's prices: duals with the commitment fixed."""

from gridgame.market.clearing.commit import Cleared
from gridgame.market.clearing.valid_prices import ValidPrices
from gridgame.market.pricing.result import Pricing


def price(cleared: Cleared) -> Pricing:
    if pricing := Pricing.in_merit_order(cleared):
        return pricing
    return Pricing.chosen_from(ValidPrices.with_fixed_commitment(cleared), cleared)
