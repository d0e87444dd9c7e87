"""Move one lever. Profit jumps as a bid moves, and the best bids lie just beside the jumps.

Profit is known by period, so one clearing tries a setting in each of many cells of periods.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridgame.agents.incentives.guess import JUST
from gridgame.agents.incentives.levers import Lever
from gridgame.agents.incentives.measure import Measure
from gridgame.agents.incentives.space import FIELDS, Point, Space
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.series import Array, Indices


class Option(NamedTuple):
    # The profit that the cell might earn there.
    promise: float
    setting: float


class Graft(NamedTuple):
    """Some periods of a stance, and what they seemed to gain."""

    gain: float
    when: Indices
    stance: Array


class Line:
    def __init__(
        self,
        space: Space,
        base: Point,
        lever: Lever,
        cells: Sequence[Indices],
        hints: Sequence[Sequence[float]],
        stored_value: float = 0.0,
    ) -> None:
        """`hints` are settings to try first in each cell. Stored energy counts at its value."""
        self.base, self.lever, self.cells = base, lever, cells
        self._space, self._stored_value = space, stored_value
        periods = np.arange(space.conditions.periods)
        # Each period counts towards the nearest cell, whose moves it is likeliest to feel.
        nearest = np.argmin([np.abs(periods - cell[:, None]).min(axis=0) for cell in cells], axis=0)
        self._counted = (nearest == np.arange(len(cells))[:, None]).astype(float)
        low, high = min(lever.points), max(lever.points)
        self._waiting = [
            list(dict.fromkeys([*(x for x in first if low <= x <= high), *lever.points]))
            for first in hints
        ]
        self._samples: list[dict[float, Measure]] = [{} for _ in cells]
        self.points: list[Point] = []
        self._values, self._between = cache(self._values_of), cache(self._compare)
        self._best = [Option(value, math.nan) for value in self._values(base.measure).tolist()]
        for cell, samples in zip(cells, self._samples, strict=True):
            here = float(base.stance[lever.rows[0], FIELDS[lever.name], cell[0]])
            if math.isnan(here) and lever.name == "energy_price" and not lever.along:
                # A true offer is much like a flat one at its marginal price.
                asset, played = space.assets[lever.rows[0]], base.measure.played
                sold = played.outcome.schedule.assets[asset.name].energy_mw
                prices = kind_of(asset).marginal_price(played.bids[asset.name], sold)
                samples[float(prices[cell].mean())] = base.measure
            elif here == here and np.array_equal(
                self._moved(base.stance, cell, here), base.stance, True
            ):
                samples[here] = base.measure

    @property
    def is_surveyed(self) -> bool:
        return not any(self._untried(at) for at in range(len(self.cells)))

    def proposal(self, stake: float, follow_up: bool = False) -> tuple[Array, Array]:
        """By cell, the next setting and the profit that it might add. NaN where none is left.

        The first points come first, unless it is to `follow_up` the samples that it has.
        """
        settings, more = np.full((2, len(self.cells)), np.nan)
        for at, best in enumerate(self._best):
            if not follow_up and (untried := self._untried(at)):
                settings[at], more[at] = untried[0], np.inf
            elif options := list(self._options(at, stake / len(self.cells))):
                promise, settings[at] = max(options)
                more[at] = promise - best.promise
        return settings, more

    def stance(self, settings: Array) -> Array:
        """A cell without a setting has its best so far."""
        stance = self.base.stance
        for cell, setting, best in zip(self.cells, settings.tolist(), self._best, strict=True):
            stance = self._moved(stance, cell, best.setting if math.isnan(setting) else setting)
        return stance

    def record(self, settings: Array, point: Point) -> None:
        self.points.append(point)
        for at in np.flatnonzero(~np.isnan(settings)):
            setting = float(settings[at])
            self._samples[at][setting] = point.measure
            value, best = float(self._values(point.measure)[at]), self._best[at].promise
            if value > best + 1e-7 * (1 + abs(best)):
                self._best[at] = Option(value, setting)

    def grafts(self) -> list[Graft]:
        """The best setting of each cell that seemed to gain."""
        before = self._values(self.base.measure)
        return [
            Graft(best.promise - value, cell, self._moved(self.base.stance, cell, best.setting))
            for cell, best, value in zip(self.cells, self._best, before, strict=True)
            if best.promise > value
        ]

    def _moved(self, stance: Array, cell: Indices, setting: float) -> Array:
        if math.isnan(setting):
            return stance
        return self._space.changed(stance, self.lever.rows, cell, self.lever.fields_at(setting))

    def _untried(self, at: int) -> list[float]:
        """A point between two samples that gave the same outcome would give it too."""
        samples = sorted(self._samples[at].items())
        alike = [
            (left, right)
            for (left, one), (right, other) in pairwise(samples)
            if self._are_alike(at, one, other)
        ]
        return [
            x
            for x in self._waiting[at]
            if x not in self._samples[at] and not any(left < x < right for left, right in alike)
        ]

    def _are_alike(self, at: int, one: Measure, other: Measure) -> bool:
        if one.refusal or other.refusal:
            return bool(one.refusal and other.refusal)
        if self._between(one, other).differs[at]:
            return False
        # With the same dispatch profit moves one way, unless idle offers can set the price.
        rule = one.played.rules.pricing_rule
        same = math.isclose(
            self._values(one)[at], self._values(other)[at], rel_tol=1e-6, abs_tol=1e-6
        )
        return same or rule.fixes_commitment or not rule.posts_prices

    def _options(self, at: int, stake: float) -> Iterator[Option]:
        """A setting in each gap between neighbouring samples that may hide something."""
        samples, just = sorted(self._samples[at].items()), JUST * self.lever.span / 2
        for (left, one), (right, other) in pairwise(samples):
            if right - left <= just or self._are_alike(at, one, other):
                continue
            middle, width = (left + right) / 2, (right - left) / self.lever.span
            known = float(np.fmax(self._values(one)[at], self._values(other)[at]))
            if one.refusal or other.refusal:
                yield Option(known + 4 * stake * width, middle)
                continue
            pair = self._between(one, other)
            rising, falling = float(pair.rising[at]), float(pair.falling[at])
            share = float(pair.crossing[at]) if self.lever.is_price else math.nan
            if math.isnan(share) or not pair.differs[at]:
                yield Option(max(rising, falling, known) + stake * width, middle)
                continue
            crossing = left + share * (right - left)
            has_left, has_right = crossing - left > 1.5 * just, right - crossing > 1.5 * just
            # If the two schedules cross at an end, one of them is the best throughout.
            unseen = stake * width * (has_left and has_right)
            if has_left:
                yield Option(max(rising, known if unseen else rising) + unseen, crossing - just)
            if has_right:
                yield Option(falling + unseen, crossing + just)

    def _values_of(self, measure: Measure, terms: Measure | None = None) -> Array:
        """By cell, what a schedule earns, or would earn on the terms of another clearing."""
        if measure.refusal:
            return np.full(len(self.cells), np.nan)
        earned = measure.by_period if terms is None else measure.profit_on(terms)
        if len(self.cells) == 1:
            return np.array([measure.profit + earned.sum() - measure.by_period.sum()])
        return self._counted @ (earned + self._stored_value * measure.stored_mwh)

    def _compare(self, one: Measure, other: Measure) -> "_Pair":
        # The operator is indifferent where the two schedules' costs, linear in a price, are equal.
        dearer_at_left = self._counted @ (other.cost_on(one) - one.cost_on(one))
        dearer_at_right = self._counted @ (one.cost_on(other) - other.cost_on(other))
        spread = dearer_at_left + dearer_at_right
        with np.errstate(all="ignore"):
            crossing = dearer_at_left / spread
        is_sound = (spread > 1e-9) & (np.abs(crossing - 0.5) < 0.501)
        rising = self._values_of(one, other)
        if self.lever.is_price:
            # Whatever the prices beyond the crossing, the firm may be paid its rising bid up to it.
            rising = np.maximum(rising, self._values(one) + dearer_at_left * is_sound)
        return _Pair(
            self._counted @ one.dispatched_otherwise(other) > 0,
            rising,
            self._values_of(other, one),
            np.where(is_sound, crossing.clip(0, 1), np.nan),
        )


class _Pair(NamedTuple):
    """Two neighbouring samples, compared by cell."""

    differs: Array
    # What the left one's schedule earns on the right one's terms, and the reverse.
    rising: Array
    falling: Array
    # How far from left to right the operator changes from one schedule to the other.
    crossing: Array
