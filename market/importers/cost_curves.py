"""Repair cost curves that rounding has left slightly non-convex."""

from collections.abc import Iterable, Sequence

import numpy as np

from gridgame.market.assets.generator.records import CostCurve
from gridgame.market.importers.findings import listed

# A point may lie this far above the convex hull, as a share of the curve's largest cost.
_ROUNDING = 1e-4


def without_rounding_dips(points: Iterable[tuple[float, float]]) -> tuple[CostCurve, bool]:
    """Return the lower convex hull if it differs only by rounding, and whether it differs.

    Any other fault is left in place, for `Generator` to refuse.
    """
    curve = tuple(dict.fromkeys(points))
    mw, cost = np.array(curve).reshape(-1, 2).T
    if len(curve) < 3 or not np.isfinite(curve).all() or (np.diff(mw) <= 0).any():
        return curve, False
    hull = lower_hull(curve)
    excess = cost - np.interp(mw, *np.array(hull).T)
    if excess.max() > _ROUNDING * np.abs(cost).max():
        return curve, False
    return hull, len(hull) < len(curve)


def lower_hull(curve: CostCurve) -> CostCurve:
    """Return the highest convex curve under these points, which rise in MW."""
    hull: list[tuple[float, float]] = []
    for point in curve:
        while len(hull) > 1 and _slope(*hull[-2:]) > _slope(hull[-1], point) + 1e-10:
            hull.pop()
        hull.append(point)
    return tuple(hull)


def hull_notes(names: Sequence[str]) -> list[str]:
    """Say which units' curves were repaired, if any."""
    if not names:
        return []
    shown = listed(names)
    return [f"Cost curves made non-convex by rounding became their lower convex hulls: {shown}."]


def _slope(start: tuple[float, float], end: tuple[float, float]) -> float:
    return (end[1] - start[1]) / (end[0] - start[0])
