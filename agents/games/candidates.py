"""The bids whose gain over a game's late rounds is worth measuring."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence

from gridgame.agents.games.play import _standing_bid
from gridgame.agents.games.recorded import RecordedRound
from gridgame.agents.incentives.search import FirmSearch
from gridgame.agents.strategies.base import Strategy
from gridgame.agents.strategies.informed import rules_for_search
from gridgame.agents.strategies.learner import Learner, default_actions
from gridgame.market.assets.records import Bids
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.bids.caps import offer_caps
from gridgame.market.design.conditions import Conditions

# No-load adders, as parts of their cap.
_NO_LOAD_SHARES = (1 / 64, 1 / 8, 1)
# The part of a price by which an ask stays under it.
_UNDERCUT = 1e-4

Candidate = Adjustment | Bids


def known_candidates(
    rounds: Sequence[RecordedRound], firm: str, strategy: Strategy, most: int
) -> list[Candidate]:
    """The truth, the firm's menu, a few bold asks, and its `most` commonest or latest bids."""
    last = rounds[-1]
    assets = last.market.case.firms[firm]
    menu: Sequence[Adjustment] = ()
    if isinstance(strategy, Learner):
        conditions = Conditions.of(last.market.case, last.market.rules)
        menu = strategy.actions or default_actions(assets, conditions)
    names = [asset.name for asset in assets]
    made = Counter(tuple(each.bids[name] for name in names) for each in reversed(rounds))
    own = [dict(zip(names, bids, strict=True)) for bids, _ in made.most_common(most)]
    distinct: dict[Hashable, Candidate] = {}
    offers: list[Candidate] = [Adjustment(), *menu, *own, *_bold_asks(last, firm)]
    for offer in offers:
        distinct.setdefault(tuple(bids_in(last, firm, offer).values()), offer)
    return list(distinct.values())


def _bold_asks(each: RecordedRound, firm: str) -> list[Adjustment]:
    """What a pivotal firm would ask, which a search of a few bids may not reach."""
    case = each.market.case
    conditions = Conditions.of(case, rules_for_search(case, each.market.rules, each.bids))
    fixed = max(offer_caps(asset, conditions).fixed for asset in case.firms[firm])
    asks = [Adjustment(energy_price=conditions.offer_cap)]
    asks += [Adjustment(no_load_adder=share * fixed) for share in _NO_LOAD_SHARES]
    return [ask for ask in asks if ask.is_allowed(conditions)]


def finds_of(search: FirmSearch, runners_up: int) -> list[Candidate]:
    """The best bid, and others that gained, from across their range."""
    floor = search.baseline_profit + search.noise
    gainful = sorted((t for t in search.trials if t.profit > floor), key=lambda t: t.profit)
    step = max(len(gainful) // (runners_up or 1), 1)
    others: list[Candidate] = [
        trial.bid for trial in gainful[::step][:runners_up] if trial.bid != search.bid
    ]
    price = search.best.mean_price("energy")
    if runners_up and search.gain > 0 and math.isfinite(price):
        # The best bid's amounts may fit one load alone, where asking its price suits many.
        flat = Adjustment(energy_price=price - _UNDERCUT * abs(price))
        if flat.is_allowed(Conditions.of(search.best.case, search.best.rules)):
            others.append(flat)
    return [search.bid, *others] if search.gain > 0 else others


def bids_in(each: RecordedRound, firm: str, candidate: Candidate) -> Bids:
    """A candidate as the firm's bids, with amounts brought within what it has in that round."""
    case = each.market.case
    conditions = Conditions.of(case, each.market.rules)
    if isinstance(candidate, Adjustment):
        return {asset.name: candidate.bid(asset, conditions) for asset in case.firms[firm]}
    return {asset.name: _standing_bid(asset, candidate, conditions) for asset in case.firms[firm]}
