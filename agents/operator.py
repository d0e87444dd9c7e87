"""The operator, which sees bids and never true costs."""

from collections import OrderedDict
from collections.abc import Hashable

import mesa

from market.assets.records import Bids
from market.auction import clear_bids, price, price_and_settle
from market.base.progress import OnProgress
from market.base.series import Array
from market.case.case import Case
from market.clearing.commit import Cleared
from market.clearing.valid_prices import commitment_prices
from market.design.rules import Rules
from market.outcome import Outcome
from market.pricing.result import Pricing
from market.products.prices import Prices

_REMEMBERED_OUTCOMES = 256


class OperatorAgent(mesa.Agent):
    """An outcome depends on the case, bids and seed alone, so repeats come from memory."""

    def __init__(self, model: mesa.Model, rules: Rules, on_progress: OnProgress | None) -> None:
        super().__init__(model)
        self._rules, self._on_progress = rules, on_progress
        self._outcomes: OrderedDict[Hashable, Outcome] = OrderedDict()
        self._auction: tuple[Case, Bids, int] | None = None
        self._cleared: Cleared | None = None
        self._pricings: dict[str, Pricing] = {}

    def run_auction(self, case: Case, bids: Bids, seed: int) -> Outcome:
        self._auction, self._cleared, self._pricings = (case, bids, seed), None, {}
        profile = (case, tuple(bids.items()))
        for key in (profile, (profile, seed)):
            if key in self._outcomes:
                self._outcomes.move_to_end(key)
                return self._outcomes[key]
        outcome = self.settle_again(self._rules)
        self._outcomes[(profile, seed) if outcome.drew_lots else profile] = outcome
        if len(self._outcomes) > _REMEMBERED_OUTCOMES:
            self._outcomes.popitem(last=False)
        return outcome

    @property
    def cleared(self) -> Cleared:
        """The last auction's clearing, found again if its outcome came from memory."""
        if self._cleared is None:
            assert self._auction is not None
            case, bids, seed = self._auction
            self._cleared = clear_bids(case, self._rules, bids, seed, self._on_progress)
        return self._cleared

    def settle_again(self, rules: Rules, prices: Prices | None = None) -> Outcome:
        """The last schedule under another pricing rule, or at given prices."""
        return price_and_settle(
            self.cleared, rules, self._pricing(rules) if prices is None else Pricing(prices)
        )

    def commitment_prices(self, rules: Rules) -> dict[str, Array]:
        posted = self._pricing(rules).posted
        return {} if posted is None else commitment_prices(self.cleared, posted)

    def non_unique_prices(self, rules: Rules) -> dict[str, tuple[int, ...]]:
        valid = self._pricing(rules).valid
        return {} if valid is None else valid.non_unique_periods()

    def _pricing(self, rules: Rules) -> Pricing:
        if rules.pricing not in self._pricings:
            self._pricings[rules.pricing] = price(self.cleared, rules)
        return self._pricings[rules.pricing]
