"""Where supply curves meet a fixed load, in one period. Plain floats are quickest at this size."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from gridgame.market.assets.supply import Step

Curve = Sequence[Step]

# Prices that differ by less than this share are tied.
_TIED = 1e-10
# Shares of all the power that changes hands. An amount this near a corner is on it, and one that
# is only nearly so is left to the solvers, whose tolerances then decide which limits bind.
_ON_CORNER, _NEAR_CORNER = 1e-13, 4e-6
_OFF = (Step(0.0, 0.0, 0.0),)


class Crossing(NamedTuple):
    sold_mw: list[float]
    # In $ an hour, for each curve.
    costs: list[float]
    # The ends of the range of valid prices.
    lowest: float
    highest: float
    # The curves that are off, and how much more an hour the next best choice of them would cost.
    off: tuple[int, ...] = ()
    lead: float = math.inf


def commit_and_cross(
    curves: Sequence[Curve],
    optional: Sequence[int],
    load_mw: float,
    sizes: Callable[[], Sequence[float]],
) -> Crossing | None:
    """Try every choice of which of the `optional` curves are off, and return the cheapest."""
    if not optional:
        return cross(curves, load_mw, sizes)
    found = []
    for off in (off for count in range(len(optional) + 1) for off in combinations(optional, count)):
        chosen = [_OFF if at in off else curve for at, curve in enumerate(curves)]
        least, most = sum([c[0].low for c in chosen]), sum([c[-1].high for c in chosen])
        missed_mw = max(least - load_mw, load_mw - most)
        if missed_mw > _NEAR_CORNER * (abs(load_mw) + sum([abs(c[0].low) for c in chosen])):
            continue
        if (crossing := cross(chosen, load_mw, sizes)) is None:
            return None
        found.append((math.fsum(crossing.costs), off, crossing))
    if not found:
        return None
    (cost, off, best), *others = sorted(found)
    return best._replace(off=off, lead=others[0][0] - cost if others else math.inf)


def cross(
    curves: Sequence[Curve], load_mw: float, sizes: Callable[[], Sequence[float]]
) -> Crossing | None:
    """Meet the load at least cost, with ties shared in proportion to `sizes`.

    Return None if the curves cannot meet it, or if the answer is too near a corner to call.
    """
    ranges = _ranges_at(curves, _price(curves, load_mw))
    sold = [low for low, _ in ranges]
    tied = [at for at, (low, high) in enumerate(ranges) if low < high]
    if tied:
        rest = load_mw - math.fsum(low for low, high in ranges if low == high)
        if len(tied) == 1:
            sold[tied[0]] = min(max(rest, ranges[tied[0]][0]), ranges[tied[0]][1])
        else:
            # Shares in proportion to size are those of least Σ x²/size.
            size = sizes()
            shares = [[Step(*ranges[at], 0.0, 1 / size[at])] for at in tied]
            for at, (mw, _) in zip(tied, _ranges_at(shares, _price(shares, rest)), strict=True):
                sold[at] = mw
    return _proved(curves, sold, load_mw)


def _price(curves: Sequence[Curve], load_mw: float) -> float:
    """The lowest price at which the curves offer the load, or else the highest that they state."""
    # At each price: the MW that come at once, and the change in the MW that each further $ brings.
    events, lacking = [], load_mw
    for curve in curves:
        lacking -= curve[0].low
        for low, high, price, slope, _ in curve:
            if low == high:
                continue
            if slope:
                events.append((price + slope * low, 0.0, 1 / slope))
                events.append((price + slope * high, 0.0, -1 / slope))
            else:
                events.append((price, high - low, 0.0))
    events.sort()
    last, rate, rising = events[0][0] if events else 0.0, 0.0, 0
    for price, jump, change in events:
        gained = rate * (price - last)
        if gained >= lacking:
            return last + lacking / rate if rate else last
        lacking -= gained + jump
        if lacking <= 0:
            return price
        rising += (change > 0) - (change < 0)
        last, rate = price, rate + change if rising else 0.0
    return last


def _ranges_at(curves: Sequence[Curve], price: float) -> list[tuple[float, float]]:
    """The least and the most that each curve would sell at a price."""
    ranges, tie = [], _TIED * max(abs(price), 1.0)
    for curve in curves:
        least = most = curve[0].low
        for low, high, asked, slope, _ in curve:
            if slope:
                if (mw := (price - asked) / slope) > low:
                    least = most = min(mw, high)
            elif asked < price - tie:
                least = most = high
            elif asked <= price + tie:
                most = high
        ranges.append((least, most))
    return ranges


def _proved(curves: Sequence[Curve], sold: list[float], load_mw: float) -> Crossing | None:
    """The amounts are optimal if they meet the load and some price supports them all."""
    scale = abs(load_mw) + sum(map(abs, sold))
    on_corner, costs, lowest, highest = _ON_CORNER * scale, [], -math.inf, math.inf
    for at, curve in enumerate(curves):
        mw, own = sold[at], curve[0]
        near = _NEAR_CORNER * max(min(scale, curve[-1].high - own.low), abs(mw))
        for step in curve:
            for corner in step[:2]:
                if (off := abs(mw - corner)) <= on_corner:
                    mw = corner
                elif off <= near:
                    return None
        for step in curve:
            low, high, price, slope, _ = step
            if low <= mw <= high and 0 < high - low <= near:
                return None
            if low < mw <= high:
                own, lowest = step, max(lowest, price + slope * mw)
            if low <= mw < high:
                highest = min(highest, price + slope * mw)
        sold[at] = mw
        costs.append(own.constant + mw * (own.price + own.slope * mw / 2))
    is_balanced = abs(math.fsum(sold) - load_mw) <= 100 * on_corner
    if not (is_balanced and lowest - highest <= 2 * _TIED * max(abs(highest), 1.0)):
        return None
    return Crossing(sold, costs, min(lowest, highest), highest)
