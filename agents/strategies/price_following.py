"""A price taker's best response to the prices that it has seen."""

import numpy as np
from pydantic import Field

from agents.strategies.asks import marginal_ask, raise_ask
from agents.strategies.base import Feedback, Offer, Strategy, Turn
from market.bids.caps import energy_prices, offer_caps
from market.bids.records import Bid, truthful_bid
from market.case.assets import Asset
from market.errors import InputError
from market.physics.conditions import Conditions
from market.physics.own_problem import best_response
from market.prices import Prices
from market.rules import Rules

# Less than this is the solver's rounding, not a sale.
LEAST_SALE_MW = 1e-6


class PriceFollowing(Strategy):
    """Plans against the prices that it expects, and asks for part of that plan's margin."""

    name = "price-following"

    # 0 bids true costs, and 1 bids right up to the expected price.
    reach: float = Field(default=0.9, ge=0, le=1)
    # The weight of the newest prices in its expectation.
    smoothing: float = Field(default=1.0, gt=0, le=1)

    def check(self, assets: tuple[Asset, ...], conditions: Conditions, rules: Rules) -> None:
        if not rules.posts_prices:
            raise InputError(f"{rules.pricing} posts no prices to follow: choose another strategy")

    def bid(self, turn: Turn) -> Offer:
        memory = turn.memory
        if not memory:
            return {}
        prices = Prices(memory["energy"], memory["reserve"], memory["inertia"])
        return {asset.name: self._ask(asset, turn.conditions, prices) for asset in turn.assets}

    def learn(self, turn: Turn, feedback: Feedback) -> None:
        prices = feedback.prices
        if prices is None:
            return

        def expect(into: dict, key: str, seen: np.ndarray) -> None:
            into[key] = self.smoothing * seen + (1 - self.smoothing) * into.get(key, seen)

        expect(turn.memory, "reserve", prices.reserve)
        expect(turn.memory, "inertia", prices.inertia)
        for bus in dict.fromkeys(asset.bus for asset in turn.assets):
            expect(turn.memory.setdefault("energy", {}), bus, prices.energy[bus])

    def _ask(self, asset: Asset, conditions: Conditions, prices: Prices) -> Bid:
        truth = truthful_bid(asset)
        plan = best_response(asset, truth, conditions, prices)
        sold_mw = np.where(plan.schedule.energy_mw > LEAST_SALE_MW, plan.schedule.energy_mw, 0.0)
        margin = prices.energy[asset.bus] - marginal_ask(truth, sold_mw)
        margin = np.where(sold_mw > 0, np.maximum(margin, 0.0), 0.0)
        # Fixed costs and the cost of charging come out of the margin first.
        claimed = float(margin @ sold_mw) * conditions.period_hours
        affordable = min(1.0, max(plan.profit, 0.0) / claimed) if claimed > 0 else 0.0
        room = offer_caps(asset, conditions).energy - energy_prices(asset, truth, len(margin))[1]
        adder = np.minimum(np.round(self.reach * affordable * margin, 6), room)
        return raise_ask(truth, adder) if adder.any() else truth
