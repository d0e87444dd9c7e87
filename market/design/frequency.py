"""The frequency after the largest loss, and the inertia that keeps it within its limits."""

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

import numpy as np

from gridgame.market.base.described import about
from gridgame.market.base.series import Array
from gridgame.market.base.validation import CaseRecord, FieldError, NonNegative, Positive


@dataclass(frozen=True)
class _Governor:
    """The response Δf(s) = −ΔP / (s·(2H·s + D + (R + F·T·s)/(1 + T·s))), for ΔP = 1 per unit."""

    damping: float
    gain: float
    fast_gain: float
    time_s: float

    @property
    def settled_dip(self) -> float:
        return 1 / (self.damping + self.gain)

    def poles(self, inertia_s: float) -> tuple[float, complex]:
        """Return σ and w of the poles −σ ± w. The system oscillates where w is imaginary."""
        decay = 1 / (2 * self.time_s) + (self.damping + self.fast_gain) / (4 * inertia_s)
        natural_squared = (self.damping + self.gain) / (2 * inertia_s * self.time_s)
        return decay, cmath.sqrt(decay**2 - natural_squared)

    def dip(self, inertia_s: float, time_s: Array) -> Array:
        decay, spread = self.poles(inertia_s)
        slow, fast = np.exp((spread - decay) * time_s), np.exp((-spread - decay) * time_s)
        even = (slow + fast).real / 2
        critically_damped = abs(spread) < 1e-6 * decay
        odd = time_s * even if critically_damped else ((slow - fast) / (2 * spread)).real
        settled = self.settled_dip
        return settled * (1 - even) + (1 / (2 * inertia_s) - decay * settled) * odd

    def nadir_time_s(self, inertia_s: float) -> float | None:
        """Return when the frequency turns, or None if it only sinks to its settled value."""
        decay, spread = self.poles(inertia_s)
        lead = decay - 1 / self.time_s
        if spread.imag:
            return math.atan2(spread.imag, lead) / spread.imag
        if lead <= spread.real:
            return None
        return math.atanh(spread.real / lead) / spread.real if spread.real else 1 / lead

    def deepest_dip(self, inertia_s: float) -> float:
        turn_s = self.nadir_time_s(inertia_s)
        if turn_s is None:
            return self.settled_dip
        return float(self.dip(inertia_s, np.array([turn_s]))[0])


@lru_cache(maxsize=256)
def _least_inertia_s(governor: _Governor, allowed_dip: float, at_least_s: float) -> float:
    """Bisect on H. More inertia never deepens the nadir, and enough removes the overshoot."""
    allowed_dip = max(allowed_dip, governor.settled_dip)
    low = high = at_least_s
    while governor.deepest_dip(high) > allowed_dip:
        low, high = high, 2 * high
    while high - low > 1e-13 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if governor.deepest_dip(middle) > allowed_dip else (low, middle)
    return high


class Frequency(CaseRecord):
    """The frequency limits. Per-unit figures are on the sum of ratings and on `nominal_hz`.

    Args:
        **fields: The fields below, with exactly one of `min_inertia_s` and `largest_loss_mw`.

    Raises:
        InputError: A field is unknown, missing or out of range, or contradicts another.

    Example:
        >>> import gridgame
        >>> limits = {"nominal_hz": 50, "max_rocof_hz_per_s": 0.5, "max_deviation_hz": 0.8}
        >>> frequency = gridgame.Frequency(**limits, largest_loss_mw=100)
        >>> frequency.inertia_required_mws(system_rating_mw=2000)
        5000.0
    """

    kind = "frequency"

    nominal_hz: Annotated[Positive, about("Hz", "The nominal frequency")]
    max_rocof_hz_per_s: Annotated[Positive, about("Hz/s", "The fastest allowed fall")]
    max_deviation_hz: Annotated[Positive, about("Hz", "The deepest allowed fall")]
    min_inertia_s: Annotated[
        NonNegative | None, about("s", "The inertia requirement, on the sum of ratings")
    ] = None
    largest_loss_mw: Annotated[
        NonNegative | None, about("MW", "The loss from which the requirement is derived instead")
    ] = None
    governor_gain_pu: Annotated[NonNegative | None, about("pu", "The governors' total gain, R")] = (
        None
    )
    governor_time_s: Annotated[Positive | None, about("s", "The governors' lag, T")] = None
    governor_fast_gain_pu: Annotated[
        NonNegative, about("pu", "The part of their gain that acts at once, F")
    ] = 0.0
    damping_pu: Annotated[NonNegative, about("pu", "The load's response to frequency, D")] = 0.0

    def loss_mw(self, system_rating_mw: float) -> float:
        """Return the largest loss: as given, or the one that `min_inertia_s` guards against.

        Args:
            system_rating_mw: The sum of the assets' ratings.
        """
        if self.largest_loss_mw is not None:
            return self.largest_loss_mw
        inertia_mws = self.inertia_required_mws(system_rating_mw)
        return 2 * inertia_mws * self.max_rocof_hz_per_s / self.nominal_hz

    def inertia_required_mws(self, system_rating_mw: float) -> float:
        """Return the given requirement, or the greater of the RoCoF and nadir needs.

        Args:
            system_rating_mw: The sum of the assets' ratings.

        Raises:
            InputError: No inertia can keep the nadir within its limit.
        """
        if self.min_inertia_s is not None:
            return self.min_inertia_s * system_rating_mw
        loss_mw = self.loss_mw(system_rating_mw)
        rocof_need_mws = loss_mw * self.nominal_hz / (2 * self.max_rocof_hz_per_s)
        governor = self._governor()
        if governor is None or not loss_mw:
            return rocof_need_mws
        self.check_attainable(system_rating_mw)
        allowed_dip = self.max_deviation_hz / self.nominal_hz * system_rating_mw / loss_mw
        rocof_need_s = rocof_need_mws / system_rating_mw
        need_s = _least_inertia_s(governor, allowed_dip, rocof_need_s)
        return need_s * system_rating_mw if need_s > rocof_need_s else rocof_need_mws

    def check_attainable(self, system_rating_mw: float) -> None:
        """Refuse a nadir limit that no inertia can meet.

        Args:
            system_rating_mw: The sum of the assets' ratings.

        Raises:
            InputError: No inertia can keep the nadir within its limit.
        """
        governor = self._governor()
        if governor is None or not self.largest_loss_mw:
            return
        loss_pu = self.largest_loss_mw / system_rating_mw if system_rating_mw else math.inf
        settled_hz = self.nominal_hz * loss_pu * governor.settled_dip
        if settled_hz > self.max_deviation_hz * (1 + 1e-12):
            raise FieldError(
                ("frequency", "max_deviation_hz"),
                f"no inertia can keep the nadir within {self.max_deviation_hz:g} Hz: after a loss "
                f"of {self.largest_loss_mw:g} MW the frequency settles {settled_hz:.4g} Hz below "
                "nominal whatever the inertia. Raise max_deviation_hz, governor_gain_pu or "
                "damping_pu, or lower largest_loss_mw",
            )

    def _governor(self) -> _Governor | None:
        if self.governor_gain_pu is None or self.governor_time_s is None:
            return None
        return _Governor(
            self.damping_pu, self.governor_gain_pu, self.governor_fast_gain_pu, self.governor_time_s
        )

    def _check(self) -> None:
        if (self.min_inertia_s is None) == (self.largest_loss_mw is None):
            reason = "give exactly one of min_inertia_s and largest_loss_mw"
            raise FieldError(("min_inertia_s",), reason)
        if self.max_deviation_hz >= self.nominal_hz:
            reason = "is not below nominal_hz; give the allowed fall, not the lowest frequency"
            raise FieldError(("max_deviation_hz",), reason)
        needed = ("governor_gain_pu", "governor_time_s")
        missing = [field for field in needed if getattr(self, field) is None]
        if len(missing) == 1 or (missing and (self.damping_pu or self.governor_fast_gain_pu)):
            reason = f"is missing; the nadir needs both {' and '.join(needed)}"
            raise FieldError((missing[0],), reason)
        if self.governor_gain_pu is None:
            return
        if self.governor_fast_gain_pu > self.governor_gain_pu:
            reason = "is the part of governor_gain_pu that acts at once, so it cannot be larger"
            raise FieldError(("governor_fast_gain_pu",), reason)
        if not self.governor_gain_pu + self.damping_pu:
            reason = "is 0, as is damping_pu, so no inertia can stop the fall; raise one of them"
            raise FieldError(("governor_gain_pu",), reason)
