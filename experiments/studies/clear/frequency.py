"""The frequency after the largest loss, in the period that cleared the least inertia."""

from dataclasses import dataclass

import pandas as pd

from gridgame.market.case.case import Case
from gridgame.market.frequency_response import frequency_after_loss


@dataclass(frozen=True)
class WeakestPeriod:
    period: int
    inertia_mws: float
    loss_mw: float
    rocof_hz_per_s: float
    # None without the governors' figures.
    nadir_hz: float | None
    nominal_hz: float
    max_rocof_hz_per_s: float
    max_deviation_hz: float


def weakest_period(
    case: Case, system: pd.DataFrame
) -> tuple[WeakestPeriod, pd.DataFrame] | tuple[None, None]:
    """Return its figures and the frequency's path, unless no inertia is required or none spins."""
    # Rounded, so that solver noise does not choose among periods that all meet the requirement.
    weakest = system.loc[system["inertia_mws"].round(4).idxmin()]
    if case.frequency is None or case.inertia_required_mws == 0 or weakest["inertia_mws"] < 1e-6:
        return None, None
    path = frequency_after_loss(case, weakest["inertia_mws"])
    facts = WeakestPeriod(
        period=int(weakest["period"]),
        inertia_mws=weakest["inertia_mws"],
        loss_mw=path.loss_mw,
        rocof_hz_per_s=abs(path.rocof_hz_per_s),
        nadir_hz=path.nadir_hz,
        nominal_hz=case.frequency.nominal_hz,
        max_rocof_hz_per_s=case.frequency.max_rocof_hz_per_s,
        max_deviation_hz=case.frequency.max_deviation_hz,
    )
    return facts, pd.DataFrame({"time_s": path.time_s, "frequency_hz": path.frequency_hz})
