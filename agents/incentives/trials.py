"""Clear the market on one firm's bids, and keep the record."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from gridgame.agents.records import Round
from gridgame.agents.round import MarketState, play_round
from gridgame.market.assets.records import Bid, Bids
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.errors import InfeasibleError
from gridgame.market.base.series import Array
from gridgame.market.case.case import Case
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.pricing_rules import PAY_AS_BID
from gridgame.market.design.rules import Rules
from gridgame.market.pricing.vcg import cost_without
from gridgame.market.products.registry import PRODUCTS


@dataclass(frozen=True)
class Trial:
    """One bid of a firm, and what came of it."""

    bid: Bids
    # Which lever was moved, to what, and on top of what else.
    lever: str
    setting: float
    context: str
    # NaN where the bid was refused.
    profit: float
    # Why the market could not clear on it, if it could not.
    refusal: str | None


@dataclass(frozen=True)
class Measure:
    profit: float
    # Roughly, since a side payment belongs to no period.
    profit_by_period: Array | None = None
    # Equal where the whole dispatch is equal.
    dispatch: int | None = None
    refusal: str | None = None
    # The optimality gap that its clearing proved.
    gap: float = 0.0


def firm_profit(played: Round, firm: str) -> float:
    return sum(played.accounts[asset.name].profit for asset in played.case.firms[firm])


class Trials:
    """A search must not climb on the solver's gap, so each new best is cleared again, tightly."""

    def __init__(
        self,
        case: Case,
        rules: Rules,
        firm: str,
        standing: Round,
        seed: int,
        on_trial: Callable[[], None] | None,
    ) -> None:
        """`standing` is the market on everyone's standing bids, at the tight gap."""
        self._firm, self._assets, self._standing = firm, case.firms[firm], standing
        self._on_trial, self._conditions = on_trial, Conditions.of(case, rules)
        # Only this firm's VCG payment matters here, and that is one clearing, not one a firm.
        self._pays_savings = rules.pricing_rule.clears_for_each_firm
        pricing = PAY_AS_BID.name if self._pays_savings else rules.pricing
        self._loose = MarketState(case, rules.replace(pricing=pricing), seed)
        self._tight = MarketState(case, standing.rules.replace(pricing=pricing), seed)
        own = {asset.name: standing.bids[asset.name] for asset in self._assets}
        self.baseline = self._summarise(standing, firm_profit(standing, firm))
        self.measures: dict[tuple[Bid, ...], Measure] = {tuple(own.values()): self.baseline}
        self.log: list[Trial] = []
        self.best_profit = self.baseline.profit
        self.clearings = 0

    def measure(self, bid: Mapping[str, Bid], lever: str, setting: float, context: str) -> Measure:
        key = tuple(bid[asset.name] for asset in self._assets)
        if key not in self.measures:
            found = self._clear(self._loose, bid)
            if self.beats_best(found.profit) and found.gap > self._tight.rules.gap:
                found = self._clear(self._tight, bid)
            self.measures[key] = found
            self.log.append(Trial(bid, lever, setting, context, found.profit, found.refusal))
            if found.profit > self.best_profit:
                self.best_profit = found.profit
        return self.measures[key]

    def beats_best(self, profit: float) -> bool:
        return profit > self.best_profit + 1e-7 * (1 + abs(self.best_profit))

    def _clear(self, market: MarketState, bid: Bids) -> Measure:
        self.clearings += 1
        if self._on_trial:
            self._on_trial()
        try:
            played, _ = play_round(market, {**self._standing.bids, **bid})
        except InfeasibleError as error:
            return Measure(math.nan, refusal=str(error))
        profit = firm_profit(played, self._firm)
        if self._pays_savings:
            without = cost_without(played.case, self._standing.rules, played.bids, self._firm)
            profit += without.cost - played.outcome.schedule.bid_cost
        return self._summarise(played, profit)

    def _summarise(self, played: Round, profit: float) -> Measure:
        schedules = played.outcome.schedule.assets
        by_period = np.zeros(played.case.periods)
        for asset in self._assets:
            account = played.accounts[asset.name]
            paid = account.payment
            by_period += sum(paid.by_product.values()) - account.cost_by_period
            if played.rules.pricing_rule.uplift == "bid":
                bid, schedule = played.bids[asset.name], schedules[asset.name]
                by_period += kind_of(asset).cost(asset, bid, schedule, self._conditions)
        sold = [[plan.sold(product) for product in PRODUCTS] for plan in schedules.values()]
        dispatch = hash(tuple(np.round(sold, 6).ravel().tolist()))
        return Measure(
            profit,
            None if self._pays_savings else by_period,
            dispatch,
            gap=played.outcome.schedule.gap,
        )
