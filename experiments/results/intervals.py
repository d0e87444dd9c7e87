"""Means over independent replications, with Student's 95% interval, and their wording."""

import math
import statistics
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeVar

from scipy.special import stdtrit

from gridgame.experiments.results.wording import HALF_A_CENT

CONFIDENCE = 0.95

ONE_REPLICATION = "With one replication, nothing can be said of chance."

_Key = TypeVar("_Key")


class Estimate(NamedTuple):
    """A mean. With fewer than two values it has no interval, and those fields are NaN."""

    mean: float
    # The sample's standard deviation.
    std: float
    ci_low: float
    ci_high: float
    samples: int

    @property
    def half_width(self) -> float:
        return (self.ci_high - self.ci_low) / 2

    def sign(self, noise: float = HALF_A_CENT) -> int:
        """1 or -1 if the whole interval is on that side of 0 and the mean is beyond `noise`."""
        if abs(self.mean) < noise:
            return 0
        return int(self.ci_low > 0) - int(self.ci_high < 0)


def estimate(values: Iterable[float], confidence: float = CONFIDENCE) -> Estimate:
    """Take one value for each replication. NaN stands for one that was not measured."""
    known = [float(value) for value in values if not math.isnan(value)]
    count = len(known)
    mean = statistics.mean(known) if known else math.nan
    if count < 2 or not math.isfinite(mean):
        return Estimate(mean, math.nan, math.nan, math.nan, count)
    std = statistics.stdev(known)
    half_width = float(stdtrit(count - 1, (1 + confidence) / 2)) * std / count**0.5
    return Estimate(mean, std, mean - half_width, mean + half_width, count)


def paired_difference(
    a: Mapping[_Key, float], b: Mapping[_Key, float], confidence: float = CONFIDENCE
) -> Estimate:
    """Estimate b less a, over the replications that both have. Each pair shares its draws."""
    return estimate((b[key] - a[key] for key in a if key in b), confidence)


def in_figures(found: Estimate, unit: str = "", *, decimals: int = 2) -> str:
    """Spell "$1,230 ± $140" for the unit "$": two digits of the interval, and the mean to match.

    `decimals` is the most that are shown, and those of a mean that has no interval.
    """
    half_width = found.half_width
    if not half_width >= 0.5 * 10**-decimals:
        ending = "" if math.isnan(half_width) else f" ± {unit}0"
        return _rounded(found.mean, decimals, unit) + ending
    places = min(decimals, 1 - math.floor(math.log10(float(f"{half_width:.1e}"))))
    # Money is written to the cent or to the dollar.
    places = 2 if unit == "$" and places == 1 else places
    return f"{_rounded(found.mean, places, unit)} ± {_rounded(half_width, places, unit)}"


def in_dollars(found: Estimate) -> str:
    return in_figures(found, "$")


def interval_note(replications: int) -> str:
    """The sentence that says what each ± means, or why there is none."""
    if replications < 2:
        return ONE_REPLICATION
    return f"Each ± is a {CONFIDENCE:.0%} interval over {replications:,} replications."


def _rounded(value: float, places: int, unit: str) -> str:
    value = round(value, places)
    return f"{'-' if value < 0 else ''}{unit}{abs(value):,.{max(places, 0)}f}"
