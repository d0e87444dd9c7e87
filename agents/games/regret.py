"""Regret: what a firm's best single bid would have gained against its rivals' late play."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from gridgame.agents.games.candidates import Candidate, bids_in, finds_of, known_candidates
from gridgame.agents.games.recorded import RecordedRound
from gridgame.agents.incentives.search import FirmSearch, confirming_rules, search_firm
from gridgame.agents.round import play_round
from gridgame.agents.strategies.base import Strategy
from gridgame.agents.strategies.informed import rules_for_search
from gridgame.market.assets.records import Bids
from gridgame.market.base.errors import BidError, InfeasibleError
from gridgame.market.base.tolerance import FEASIBILITY

_MOST_SEARCHES = 3
# A search's best bid may suit one round only, so some of its runners-up are valued too.
_RUNNERS_UP = 4
_FIRST_SAMPLE = 4
# The clearings that one pass over the candidates may take, for each bid of the search's budget.
_CLEARINGS_PER_BID = 4


@dataclass(frozen=True)
class Regret:
    """In $ a round. The gain is one bid's over every late round, and so a lower bound."""

    gain: float
    # The bid that earns it, as it would stand in the last round. Empty if nothing gains.
    bid: Bids
    # No allowed bid gains more. None unless the search bounded the gain in every late round.
    upper_bound: float | None
    bids_tried: int
    # The cap under which the search ran.
    offer_cap: float | None
    # Whether some candidates were dropped on a sample of the rounds, which can only lower `gain`.
    is_screened: bool


class _Earned(NamedTuple):
    profit: float
    # As much of it as could come from the solvers.
    noise: float


class LatePlay:
    """A game's late rounds, cleared again at a search's tight gap, each distinct one once."""

    def __init__(self, rounds: Sequence[RecordedRound], on_clearing: Callable[[], None]) -> None:
        self._rounds, self._on_clearing = rounds, on_clearing
        case, rules = rounds[-1].market.case, rounds[-1].market.rules
        self._rules = rules.replace(gap=confirming_rules(case, rules).gap)
        self._earned: dict[Hashable, dict[str, _Earned]] = {}
        self._clearings = 0

    def regret(self, firm: str, strategy: Strategy, budget: int) -> Regret:
        """`strategy` supplies the firm's menu, and `budget` is the bids that a search may try."""
        last = self._rounds[-1]
        # Equal for rounds that pose the firm the same problem, but for the lottery.
        numbers: dict[Hashable, int] = {}
        faced = [numbers.setdefault(_faced(each, firm), len(numbers)) for each in self._rounds]
        searches = self._searches(firm, faced, budget)
        candidates = known_candidates(self._rounds, firm, strategy, budget)
        known = len(candidates)
        for search in searches.values():
            candidates += finds_of(search, _RUNNERS_UP if len(numbers) > 1 else 0)
        allowance = max(_CLEARINGS_PER_BID * budget, len(self._rounds))
        gain, best, is_screened = self._best(firm, candidates, faced, allowance)
        return Regret(
            gain=gain,
            bid=bids_in(last, firm, best) if best is not None else {},
            upper_bound=self._upper_bound(firm, faced, searches, gain),
            bids_tried=known + sum(len(search.trials) for search in searches.values()),
            offer_cap=min(s.baseline.rules.offer_cap or math.inf for s in searches.values()),
            is_screened=is_screened,
        )

    def _searches(self, firm: str, faced: Sequence[int], budget: int) -> dict[int, FirmSearch]:
        """Search the round that the firm faced most often, and the one in which it earned least.

        A longer game affords the next most frequent too. Of equals, the latest comes first.
        """
        latest, searches = dict(zip(faced, self._rounds, strict=True)), {}
        usual, *others = (problem for problem, _ in Counter(reversed(faced)).most_common())
        earned = {p: round(self._actual(latest[p], firm).profit, 2) for p in others}
        worst = sorted(others, key=earned.__getitem__)[:1]
        count = min(max(len(faced) // budget, 2), _MOST_SEARCHES)
        for problem in list(dict.fromkeys([usual, *worst, *others]))[:count]:
            market, bids = latest[problem].market, latest[problem].bids
            searches[problem] = search_firm(
                market.case,
                rules_for_search(market.case, market.rules, bids),
                firm,
                others=bids,
                budget=budget,
                seed=market.lottery_seed,
                on_trial=self._on_clearing,
            )
        return searches

    def _best(
        self, firm: str, candidates: Sequence[Candidate], faced: Sequence[int], allowance: int
    ) -> tuple[float, Candidate | None, bool]:
        """Value the candidates on twice as many rounds in each pass, until a pass has them all.

        After a pass that takes over half the allowance, only the better half go on.
        """
        order = np.random.default_rng(0).permutation(len(faced)).tolist()
        actual = [self._actual(each, firm) for each in self._rounds]
        remembered: dict[tuple[int, int], _Earned] = {}

        def earned(candidate: int, at: int) -> _Earned:
            if (known := remembered.get((candidate, faced[at]))) is not None:
                return known
            each = self._rounds[at]
            try:
                own = bids_in(each, firm, candidates[candidate])
                by_firm, drew_lots = self._clear(each, {**each.bids, **own})
            except (InfeasibleError, BidError):
                # A bid that is refused in one round is no single bid for them all.
                by_firm, drew_lots = {firm: _Earned(-math.inf, 0.0)}, False
            if not drew_lots:
                remembered[candidate, faced[at]] = by_firm[firm]
            return by_firm[firm]

        def gain(candidate: int, sample: Sequence[int]) -> tuple[float, float]:
            pairs = [(earned(candidate, at), actual[at]) for at in sample]
            return (
                fmean(new.profit - old.profit for new, old in pairs),
                fmean(new.noise + old.noise for new, old in pairs),
            )

        left, size, is_screened = list(range(len(candidates))), _FIRST_SAMPLE, False
        while True:
            before = self._clearings
            gains = {candidate: gain(candidate, order[:size]) for candidate in left}
            left = sorted((c for c in left if gains[c][0] > -math.inf), key=lambda c: -gains[c][0])
            if size >= len(order):
                break
            if self._clearings - before > allowance / 2 and len(left) > 2:
                left, is_screened = left[: (len(left) + 1) // 2], True
            size *= 2
        for candidate in left:
            if gains[candidate][0] > gains[candidate][1]:
                return gains[candidate][0], candidates[candidate], is_screened
        return 0.0, None, is_screened

    def _upper_bound(
        self, firm: str, faced: Sequence[int], searches: dict[int, FirmSearch], gain: float
    ) -> float | None:
        """No single bid earns more than the best bid for each round."""
        most = {
            problem: search.baseline_profit + search.upper_bound
            for problem, search in searches.items()
            if search.upper_bound is not None
        }
        # A search's own cap is no limit on a game that has none.
        if most.keys() != set(faced) or self._rules.offer_cap is None:
            return None
        actual = fmean(self._actual(each, firm).profit for each in self._rounds)
        return max(fmean(most[problem] for problem in faced) - actual, gain)

    def _actual(self, each: RecordedRound, firm: str) -> _Earned:
        return self._clear(each, each.bids)[0][firm]

    def _clear(self, each: RecordedRound, bids: Bids) -> tuple[dict[str, _Earned], bool]:
        """Return what each firm earns, and whether the lottery had a say in it."""
        any_lottery = (each.situation, tuple(bids.values()))
        this_lottery = (any_lottery, each.market.lottery_seed)
        for key in (any_lottery, this_lottery):
            if (known := self._earned.get(key)) is not None:
                return known, key is this_lottery
        self._clearings += 1
        self._on_clearing()
        played, _ = play_round(replace(each.market, rules=self._rules), bids)
        outcome, by_firm = played.outcome, {}
        unproved = outcome.schedule.bid_cost - outcome.schedule.lower_bound
        unproved += outcome.pricing_bound or 0.0
        for firm, assets in played.case.firms.items():
            accounts = [played.accounts[asset.name] for asset in assets]
            at_stake = sum(abs(account.revenue) + abs(account.cost) for account in accounts)
            noise = unproved + FEASIBILITY * max(at_stake, 1.0)
            by_firm[firm] = _Earned(sum(account.profit for account in accounts), noise)
        self._earned[this_lottery if outcome.drew_lots else any_lottery] = by_firm
        return by_firm, outcome.drew_lots


def _faced(each: RecordedRound, firm: str) -> Hashable:
    rivals = (each.bids[asset.name] for asset in each.market.case.assets if asset.owner != firm)
    return each.situation, tuple(rivals)
