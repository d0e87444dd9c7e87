"""The simplest bid that earns most of a firm's gain."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gridgame.agents.incentives.bounds import Ceiling
from gridgame.agents.incentives.confirm import Deviation, confirm
from gridgame.agents.incentives.search import FirmSearch, bracketed
from gridgame.agents.records import Round
from gridgame.agents.round import MarketState, play_round
from gridgame.market.assets.kind import with_series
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
_CLEARINGS = 14


def simplified(search: FirmSearch) -> tuple[FirmSearch, FirmSearch]:
    """Return the search, and the same with the simplest confirmed bid that earns most of its gain.

    A simpler bid that earns more than the best one takes its place in both.
    """
    if not search.gain or _is_large(search.best.case):
        return search, search
    simplifier = _Simplifier(search)
    enough = search.baseline_profit + _MOST * search.gain
    logged = [trial.bid for trial in search.trials if trial.profit >= enough]
    for bid in sorted(logged, key=simplifier.complexity)[:_FROM_THE_LOG]:
        simplifier.consider(bid)
    # Each candidate is made from the simplest bid so far.
    steps = simplifier.by_withholding, simplifier.in_fewer_periods, simplifier.with_fewer_fields
    for step in steps:
        for bid in step():
            simplifier.consider(bid)
    return simplifier.best, simplifier.found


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
        self.best = self.found = search
        self._conditions = Conditions.of(search.best.case, search.best.rules)
        self._tried: list[Bids] = []

    def complexity(self, bid: Bids) -> tuple[int, int, int]:
        """The false fields, the different figures in them, and the periods in which they are."""
        fields = figures = periods = 0
        for asset in self.best.assets:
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
        best = self.best
        try:
            # One clearing rules out most bids, before any is confirmed at tighter gaps.
            state = MarketState(best.best.case, best.baseline.rules, best.best.lottery_seed)
            rough = replace(best, best=play_round(state, {**best.baseline.bids, **bid})[0])
            if rough.gain < _MOST * best.gain:
                return
            deviation, is_settled = confirm(best.baseline, best.assets, bid)
        except GridgameError:
            # Part of a valid bid may be invalid, or may not clear. The find itself still stands.
            return
        if not is_settled or deviation.gain < max(_MOST * best.gain, deviation.noise):
            return
        self.found = _with_deviation(best, deviation)
        if self.found.gain >= best.gain:
            self.best = self.found

    def by_withholding(self) -> Iterator[Bids]:
        """True prices, for no more MW than it trades: where that is less, and then throughout."""
        if "quantity" in self._conditions.misreport:
            for throughout in (False, True):
                yield {a.name: self._withholding(a, throughout) for a in self.best.assets}

    def _withholding(self, asset: Asset, throughout: bool) -> Bid:
        kind, limits = kind_of(asset), {}
        before, after = (
            played.outcome.schedule.assets[asset.name].energy_mw
            for played in (self.best.baseline, self.best.best)
        )
        for name, (least, most) in kind.allowed_ranges(asset, self._conditions).items():
            if kind.group_of(name) == "quantity":
                # Any second amount, such as a battery's charging, is on the other side.
                side = kind.side if name == kind.amount_field else -kind.side
                traded = np.maximum(side * after, 0.0)
                is_held = (side * before > 1e-6) & (throughout | (traded < side * before - 1e-6))
                if is_held.any():
                    limits[name] = np.where(is_held, np.clip(traded, least, most), most)
        return with_series(truthful_bid(asset), limits)

    def in_fewer_periods(self) -> Iterator[Bids]:
        """The bid in the periods that bring most of the gain, then in those in which it acts."""
        before, after = self.found.baseline, self.found.best
        rise = self._earnings(after) - self._earnings(before)
        ranked = np.argsort(-rise, kind="stable")
        is_needed = np.cumsum(rise[ranked]) - rise[ranked] < _MOST * self.best.gain
        bringing = np.isin(np.arange(len(rise)), ranked[is_needed]) & (rise > 0)
        sold, selling = (
            np.array([each.outcome.schedule.assets[a.name].energy_mw for a in self.best.assets])
            for each in (before, after)
        )
        moved = ~np.isclose(sold, selling, atol=1e-6).all(axis=0)
        for kept in (bringing, bringing | moved, moved | ~np.isclose(rise, 0.0, atol=1e-6)):
            bid = self.found.bid
            yield {
                a.name: splice(
                    a, [bid[a.name] if keep else truthful_bid(a) for keep in kept], self._conditions
                )
                for a in self.best.assets
            }

    def with_fewer_fields(self) -> Iterator[Bids]:
        """The bid with one asset truthful, then with all its costs true, then with one field."""
        for asset in self.best.assets:
            yield {**self.found.bid, asset.name: truthful_bid(asset)}
        for asset in self.best.assets:
            truth = dict(truthful_bid(asset))
            for names in (asset.cost_fields, *((name,) for name in reversed(truth))):
                bid = self.found.bid
                yield {**bid, asset.name: bid[asset.name].replace(**{n: truth[n] for n in names})}

    def _earnings(self, played: Round) -> NDArray[np.float64]:
        """By period, without uplift, which belongs to none."""
        accounts = [played.accounts[asset.name] for asset in self.best.assets]
        return np.sum([sum(a.payment.by_product.values()) - a.cost_by_period for a in accounts], 0)


def _with_deviation(search: FirmSearch, deviation: Deviation) -> FirmSearch:
    found = replace(
        search, baseline=deviation.baseline, best=deviation.played, noise=deviation.noise
    )
    if found.unconfirmed_gain <= found.gain:
        found = replace(found, unconfirmed_gain=0.0)
    most = None if search.upper_bound is None else search.baseline_profit + search.upper_bound
    return bracketed(found, Ceiling(most, search.bound_method, search.bound_note, search.noise))


def _is_large(case: Case) -> bool:
    return case.periods * len(case.assets) > _LARGE


def _series(asset: Asset, bid: Bid, field: str, conditions: Conditions) -> list[object]:
    """What a field states in each period, to nine digits."""
    kind, periods = kind_of(asset), conditions.periods
    if (figures := kind.stated_figures(asset, bid, conditions).get(field)) is not None:
        return [float(f"{figure:.9g}") for figure in figures]
    return list(kind.series_of(bid, field, periods) or [()] * periods)
