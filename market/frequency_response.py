"""The frequency of a case after its largest loss."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from market.base.arguments import real_number
from market.base.errors import InputError
from market.base.series import Array
from market.bundled import load_case
from market.case.case import Case


@dataclass(frozen=True)
class FrequencyTrajectory:
    """The frequency from the moment of the largest loss."""

    time_s: Array
    frequency_hz: Array
    loss_mw: float
    # How fast it falls at first, as a positive number.
    rocof_hz_per_s: float
    # The lowest frequency. None without governor figures, when nothing stops the fall.
    nadir_hz: float | None


def frequency_after_loss(
    case: Case | str | Path, inertia_mws: float, *, seconds: float | None = None
) -> FrequencyTrajectory:
    """Return the frequency after the case's largest loss, with this much inertia spinning.

    By default it runs until the frequency has settled or, without governor figures, until the
    straight fall reaches the deviation limit.
    """
    case = load_case(case)
    frequency = case.frequency
    if frequency is None:
        raise InputError(f"case {case.name!r} has no [frequency] section; add one to case.toml")
    remedy = "it must be a finite number above 0"
    inertia_mws = real_number("inertia_mws", inertia_mws, 0, remedy)
    seconds = None if seconds is None else real_number("seconds", seconds, 0, remedy)
    rating_mw, nominal_hz = case.system_rating_mw, frequency.nominal_hz
    loss_mw = frequency.loss_mw(rating_mw)
    rocof = loss_mw * nominal_hz / (2 * inertia_mws)
    governor = frequency._governor()
    if governor is None or not rating_mw:
        reaches_limit_s = frequency.max_deviation_hz / (rocof or frequency.max_rocof_hz_per_s)
        time_s = np.linspace(0, seconds or reaches_limit_s, 601)
        return FrequencyTrajectory(time_s, nominal_hz - rocof * time_s, loss_mw, rocof, None)
    inertia_s = inertia_mws / rating_mw
    decay, spread = governor.poles(inertia_s)
    time_s = np.linspace(0, seconds or 5 / (decay - spread.real), 601)
    scale_hz = nominal_hz * loss_mw / rating_mw
    frequency_hz = nominal_hz - scale_hz * governor.dip(inertia_s, time_s)
    nadir_hz = nominal_hz - scale_hz * governor.deepest_dip(inertia_s)
    return FrequencyTrajectory(time_s, frequency_hz, loss_mw, rocof, nadir_hz)
