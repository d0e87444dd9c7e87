"""The simplest bid that earns most of a firm's gain."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gridgame.agents.incentives.search import FirmSearch
from gridgame.agents.records import Round
from gridgame.agents.round import MarketState, play_round
from gridgame.market.assets.records import Asset, Bid, Bids, truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.errors import GridgameError
from gridgame.market.bids.splice import splice
from gridgame.market.case.case import Case
from gridgame.market.design.conditions import Conditions

# The share of the best bid's gain that a simpler one must keep.
_MOST = 0.9
_FROM_THE_LOG = 2
# In periods times assets. Past this, a clearing is too slow to spend on an explanation.
_LARGE = 750
_CLEARINGS = 12


def simplest_find(search: FirmSearch) -> FirmSearch:
    """The search with a simpler bid as its best, if one is confirmed to earn most of the gain."""
    if not search.gain or _is_large(search.best.case):
        return search
    simplifier = _Simplifier(search)
    logged = [trial.bid for trial in search.trials if trial.profit >= simplifier.enough]
    for bid in sorted(logged, key=simplifier.complexity)[:_FROM_THE_LOG]:
        simplifier.consider(bid)
    for bid in simplifier.in_fewer_periods():
        simplifier.consider(bid)
    for bid in simplifier.with_fewer_fields():
        simplifier.consider(bid)
    return simplifier.found


def false_periods(asset: Asset, bid: Bid, conditions: Conditions) -> dict[str, NDArray[np.bool_]]:
    """By each field of a bid that is not the truth, whether it is false in each period."""
    truth, found = truthful_bid(asset), {}
    for name, value in bid:
        if value != getattr(truth, name):
            pairs = zip(
                *(_series(asset, each, name, conditions) for each in (bid, truth)), strict=True
            )
            found[name] = np.array([stated != true for stated, true in pairs])
    return {name: is_false for name, is_false in found.items() if is_false.any()}


class _Simplifier:
    def __init__(self, search: FirmSearch) -> None:
        self._search = self.found = search
        self._conditions = Conditions.of(search.best.case, search.best.rules)
        self._tried: list[Bids] = []
        self.enough = search.baseline_profit + _MOST * search.gain

    def complexity(self, bid: Bids) -> tuple[int, int, int]:
        """The false fields, the different figures in them, and the periods in which they are."""
        fields = figures = periods = 0
        for asset in self._search.assets:
            for name, is_false in false_periods(asset, bid[asset.name], self._conditions).items():
                stated = _series(asset, bid[asset.name], name, self._conditions)
                figures += len({stated[t] for t in np.flatnonzero(is_false)})
                fields, periods = fields + 1, periods + int(is_false.sum())
        return fields, figures, periods

    def consider(self, bid: Bids) -> None:
        is_simpler = (0, 0, 0) < self.complexity(bid) < self.complexity(self.found.bid)
        if not is_simpler or bid in self._tried or len(self._tried) >= _CLEARINGS:
            return
        self._tried.append(bid)
        try:
            found = _confirmed(self._search, bid, self.enough)
        except GridgameError:
            # Part of a valid bid may be invalid, or may not clear. The find itself still stands.
            return
        self.found = found or self.found

    def in_fewer_periods(self) -> Iterator[Bids]:
        """The bid in the periods that bring most of the gain, then in those in which it acts."""
        before, after = self.found.baseline, self.found.best
        rise = self._earnings(after) - self._earnings(before)
        ranked = np.argsort(-rise, kind="stable")
        is_needed = np.cumsum(rise[ranked]) - rise[ranked] < _MOST * self._search.gain
        bringing = np.isin(np.arange(len(rise)), ranked[is_needed]) & (rise > 0)
        sold, selling = (
            np.array([each.outcome.schedule.assets[a.name].energy_mw for a in self._search.assets])
            for each in (before, after)
        )
        moved = ~np.isclose(sold, selling, atol=1e-6).all(axis=0)
        for kept in (bringing, bringing | moved, moved | ~np.isclose(rise, 0.0, atol=1e-6)):
            bid = self.found.bid
            yield {
                a.name: splice(
                    a, [bid[a.name] if keep else truthful_bid(a) for keep in kept], self._conditions
                )
                for a in self._search.assets
            }

    def with_fewer_fields(self) -> Iterator[Bids]:
        """The bid with one asset truthful, then with all its costs true, then with one field."""
        for asset in self._search.assets:
            yield {**self.found.bid, asset.name: truthful_bid(asset)}
        for asset in self._search.assets:
            truth = dict(truthful_bid(asset))
            for names in (asset.cost_fields, *((name,) for name in reversed(truth))):
                bid = self.found.bid
                yield {**bid, asset.name: bid[asset.name].replace(**{n: truth[n] for n in names})}

    def _earnings(self, played: Round) -> NDArray[np.float64]:
        """By period, without uplift, which belongs to none."""
        accounts = [played.accounts[asset.name] for asset in self._search.assets]
        return np.sum([sum(a.payment.by_product.values()) - a.cost_by_period for a in accounts], 0)


def _confirmed(search: FirmSearch, bid: Bids, enough: float) -> FirmSearch | None:
    from dataclasses import replace

    best = search.best
    state = MarketState(best.case, best.rules, best.lottery_seed)
    found = replace(search, best=play_round(state, {**search.baseline.bids, **bid})[0])
    return found if found.profit >= enough else None


def _is_large(case: Case) -> bool:
    return case.periods * len(case.assets) > _LARGE


def _series(asset: Asset, bid: Bid, field: str, conditions: Conditions) -> list[object]:
    """What a field states in each period, to nine digits."""
    kind, periods = kind_of(asset), conditions.periods
    if (figures := kind.stated_figures(asset, bid, conditions).get(field)) is not None:
        return [float(f"{figure:.9g}") for figure in figures]
    return list(kind.series_of(bid, field, periods) or [()] * periods)
