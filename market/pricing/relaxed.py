"""Duals with each commitment between 0 and 1, and costs in perspective form."""

from gridgame.market.clearing.commit import Cleared
from gridgame.market.clearing.relaxation import Relaxation
from gridgame.market.pricing.result import Pricing


def price(cleared: Cleared) -> Pricing:
    if pricing := Pricing.in_merit_order(cleared, relaxed=True):
        return pricing
    _, valid = Relaxation(cleared).solve({})
    return Pricing.chosen_from(valid, cleared)
