"""Whether a series of rounds is still on its way somewhere."""

import numpy as np
from scipy.special import stdtrit

from gridgame.market.base.series import Array

# How often one of Student's tests may take independent normal noise for a trend.
_FALSE_ALARMS = 0.001
# A learner's rare explorations are far from normal, so a trend must also beat 99% of shuffles.
_SHUFFLES, _MOST_AS_STRONG = 399, 3


def has_trend(series: Array, least: float) -> bool:
    """Whether it moves by more than `least`: only one way, or by more than its scatter explains.

    The second is tested for a slope, and for a step after any round.
    """
    if np.ptp(series) <= least:
        return False
    steps, rounding = np.diff(series), 1e-3 * least
    if (steps >= -rounding).all() or (steps <= rounding).all():
        return True
    centred = series - series.mean()
    strength = _explained(centred, least)
    if not _stands_out(strength, centred):
        return False
    rng, as_strong = np.random.default_rng(0), 0
    for _ in range(_SHUFFLES):
        as_strong += _explained(rng.permutation(centred), least) >= strength * (1 - 1e-9)
        if as_strong > _MOST_AS_STRONG:
            return False
    return True


def has_shifted(earlier: Array, later: Array, least: float) -> bool:
    """Whether the means of two equal spans differ by more than `least` and than their scatter."""
    both, shift = np.concatenate([earlier, later]), float(later.mean() - earlier.mean())
    return abs(shift) > least and _stands_out(len(both) / 4 * shift**2, both - both.mean())


def _explained(centred: Array, least: float) -> float:
    """The largest sum of squares that a step or a slope explains, of those larger than `least`."""
    count = len(centred)
    before = np.arange(1, count)
    weights = before * (count - before) / count
    shifts = np.cumsum(centred)[:-1] / weights
    time = np.arange(count) - (count - 1) / 2
    slope = centred @ time / (time @ time)
    sizes = np.abs(np.append(shifts, slope * (count - 1)))
    explained = np.append(weights * shifts**2, slope**2 * (time @ time))
    return float(explained[sizes > least].max(initial=0.0))


def _stands_out(explained: float, centred: Array) -> bool:
    """Student's test of a fit with one parameter, from the sum of squares that it explains."""
    freedom = len(centred) - 2
    critical = stdtrit(freedom, 1 - _FALSE_ALARMS / 2)
    return bool(explained * freedom > critical**2 * (centred @ centred - explained))
