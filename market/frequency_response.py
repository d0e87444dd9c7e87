"""The frequency of a case after its largest loss."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridgame.market.base.arguments import real_number
from gridgame.market.base.errors import InputError
from gridgame.market.base.series import Array
from gridgame.market.bundled import load_case
from gridgame.market.case.case import Case


@dataclass(frozen=True)
class FrequencyTrajectory:
    """The frequency from the moment of the largest loss.

    Attributes:
        time_s: The time since the loss.
        frequency_hz: The frequency at each of those times.
        loss_mw: The size of the loss.
        rocof_hz_per_s: How fast the frequency falls at first, as a positive number.
        nadir_hz: The lowest frequency. None without governor figures, when nothing stops the fall.
    """

    time_s: Array
    frequency_hz: Array
    loss_mw: float
    rocof_hz_per_s: float
    nadir_hz: float | None


def frequency_after_loss(
    case: Case | str | Path, inertia_mws: float, *, seconds: float | None = None
) -> FrequencyTrajectory:
    """Return the frequency after the case's largest loss.

    Args:
        case: A folder, an .xlsx workbook, the name of a bundled case, or a `Case`.
        inertia_mws: The inertia that is spinning, in MW·s.
        seconds: How long to follow it. By default it runs until the frequency has settled or,
            without governor figures, until the straight fall reaches the deviation limit.

    Returns:
        The trajectory, with its first rate of fall and its nadir.

    Raises:
        InputError: The case has no frequency limits, or a number is not above 0.

    Example:
        >>> import gridgame
        >>> limits = {"nominal_hz": 50, "max_rocof_hz_per_s": 0.5, "max_deviation_hz": 0.8}
        >>> frequency = gridgame.Frequency(**limits, largest_loss_mw=10)
        >>> case = gridgame.load_case("illustrative").replace(frequency=frequency)
        >>> gridgame.frequency_after_loss(case, 1000).rocof_hz_per_s
        0.25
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
