"""The piecewise-linear cost curves of a bid."""

from typing import cast

import numpy as np

from gridgame.market.assets.generator.records import CostCurve, GeneratorBid
from gridgame.market.base.series import Array


def curves_by_period(bid: GeneratorBid, periods: int) -> tuple[CostCurve, ...]:
    """Empty if the bid has no curve."""
    curve = bid.cost_curve
    if curve and curve[0] and not isinstance(curve[0][0], tuple):
        return (curve,) * periods
    return cast(tuple[CostCurve, ...], curve)


def curve_segments(bid: GeneratorBid, periods: int) -> tuple[Array, Array]:
    """The slope and intercept of each segment, by period. Shorter curves repeat their last."""
    curves = curves_by_period(bid, periods)
    most = max((len(curve) - 1 for curve in curves), default=0)
    slopes, intercepts = np.zeros((2, periods, most))
    for curve in set(curves):
        mw, cost = np.array(curve).T
        slope = np.diff(cost) / np.diff(mw)
        segment = np.minimum(np.arange(most), len(slope) - 1)
        when = [other == curve for other in curves]
        slopes[when], intercepts[when] = slope[segment], (cost[:-1] - slope * mw[:-1])[segment]
    return slopes, intercepts


def slope_at(bid: GeneratorBid, output_mw: Array, nudge_mw: Array | float) -> Array:
    """The marginal cost by period. At a corner of a curve, it is that on the side of the nudge."""
    if not bid.cost_curve:
        return bid.linear_cost + 2 * output_mw * bid.quadratic_cost
    slopes, intercepts = curve_segments(bid, len(output_mw))
    costs = slopes * (output_mw + nudge_mw)[:, None] + intercepts
    return slopes[np.arange(len(output_mw)), costs.argmax(axis=1)]
