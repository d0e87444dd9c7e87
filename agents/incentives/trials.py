"""Clear the market on the bids of some assets, and keep the record."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from gridgame.agents.incentives.measure import Measure
from gridgame.agents.records import Round
from gridgame.agents.round import MarketState, play_round
from gridgame.market.assets.records import Asset, Bid, Bids
from gridgame.market.base.errors import InfeasibleError, SolverError
from gridgame.market.case.case import Case
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.pricing_rules import PAY_AS_BID
from gridgame.market.design.rules import Rules
from gridgame.market.pricing.vcg import cost_without

# How a refusal begins if a solver failed, and the market itself may be feasible.
UNSOLVED = "it could not be solved"


@dataclass(frozen=True)
class Trial:
    """One bid of a firm, and what came of it."""

    bid: Bids
    # Which lever was moved, to what, and on top of what else. A setting that varies is NaN.
    lever: str
    setting: float
    context: str
    # NaN where the bid was refused.
    profit: float
    # Why the market could not clear on it, if it could not.
    refusal: str | None


def firm_profit(played: Round, firm: str) -> float:
    return sum(played.accounts[asset.name].profit for asset in played.case.firms[firm])


class Trials:
    """A search must not climb on the solver's gap, so each new best is cleared again, tightly."""

    def __init__(
        self,
        case: Case,
        rules: Rules,
        assets: Sequence[Asset],
        standing: Round,
        seed: int,
        on_trial: Callable[[], None] | None,
    ) -> None:
        """`assets` deviate as one. `standing` is the standing bids' round, at the tight gap."""
        self.assets, self.standing = tuple(assets), standing
        self.conditions, self._on_trial = Conditions.of(case, rules), on_trial
        # Only these firms' VCG payments matter here, which saves a clearing for each rival.
        self.pays_savings = rules.pricing_rule.clears_for_each_firm
        pricing = PAY_AS_BID.name if self.pays_savings else rules.pricing
        self._loose = MarketState(case, rules.replace(pricing=pricing), seed)
        self._tight = MarketState(
            case, rules.replace(pricing=pricing, gap=standing.rules.gap), seed
        )
        self.baseline = self._measured(standing, 0.0)
        self._measures = {self._key(standing.bids): self.baseline}
        self.log: list[Trial] = []
        self.best_profit = self.baseline.profit
        self.clearings = 0
        # No bid is cleared a second time once there have been this many clearings.
        self.limit = math.inf

    def measure(self, bid: Mapping[str, Bid], lever: str, setting: float, context: str) -> Measure:
        """What these bids earn. A repeat costs no clearing, and is not logged again."""
        if (key := self._key(bid)) not in self._measures:
            found = self._clear(self._loose, bid)
            is_best = found.profit > self.best_profit + 1e-7 * (1 + abs(self.best_profit))
            is_loose = self._tight.rules.gap < min(found.gap, self._loose.rules.gap)
            if is_best and is_loose and self.clearings < self.limit:
                found = self._clear(self._tight, bid)
            self._measures[key] = found
            self.log.append(Trial(bid, lever, setting, context, found.profit, found.refusal))
            if found.profit > self.best_profit:
                self.best_profit = found.profit
        return self._measures[key]

    def _key(self, bids: Bids) -> tuple[Bid, ...]:
        return tuple(bids[asset.name] for asset in self.assets)

    def _clear(self, market: MarketState, bid: Bids) -> Measure:
        self.clearings += 1
        if self._on_trial:
            self._on_trial()
        try:
            played, _ = play_round(market, {**self.standing.bids, **bid})
            return self._measured(played, self._savings(played) if self.pays_savings else 0.0)
        except InfeasibleError as error:
            refusal = str(error)
        except SolverError as error:
            # One extreme bid that defeats a solver must not cost the finds before it.
            refusal = f"{UNSOLVED}: {error}"
        return Measure(math.nan, self.assets, self.conditions, None, refusal)

    def _savings(self, played: Round) -> float:
        """VCG pays each firm of a coalition what it alone saves the market."""
        rules, cost = self.standing.rules, played.outcome.schedule.bid_cost
        firms = dict.fromkeys(asset.owner for asset in self.assets)
        return sum(cost_without(played.case, rules, played.bids, f).cost - cost for f in firms)

    def _measured(self, played: Round, unpaid: float) -> Measure:
        profit = sum(played.accounts[asset.name].profit for asset in self.assets)
        return Measure(profit + unpaid, self.assets, self.conditions, played)
