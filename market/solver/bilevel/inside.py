"""Step off a kink. On it many prices are valid, and the leader cannot count on the best."""

import numpy as np
from scipy import sparse

from gridgame.market.base.series import Array, Indices
from gridgame.market.solver.highs import Highs
from gridgame.market.solver.program import Program

# In scaled units, of which an ordinary asset has about 16.
_STEP = 1e-4
_EFFORT = 1e-5


def just_inside(
    region: Program, point: Array, leads: int, columns: Indices, directions: Array
) -> Array:
    """The leader's columns, moved as little as lets each of `columns` step in its direction."""
    if not len(columns):
        return point[:leads]
    integers = np.flatnonzero(region.integer)
    region = region.fixing(integers, point[integers].round()).admitting(point)
    # Each column's move is a rise less a fall.
    room = np.concatenate([region.upper - point, point - region.lower])
    # A bid can always hold back, but at a price beyond the cap it cannot begin a trade.
    effort = _EFFORT * (np.arange(region.columns) < leads) * np.where(point == 0, 100, 1)
    cost = np.tile(effort, 2)
    wanted = columns + region.columns * (directions < 0)
    cost[wanted], room[wanted] = -1.0, np.minimum(room[wanted], _STEP)
    room[(wanted + region.columns) % len(room)] = 0.0
    matrix, used = sparse.hstack([region.matrix, -region.matrix], "csr"), region.matrix @ point
    moves = Program.linear(
        cost, np.zeros(len(room)), room, matrix, region.row_lower - used, region.row_upper - used
    )
    rise, fall = np.split(Highs(moves).optimum("stepping off a kink"), 2)
    return (point + rise - fall)[:leads]
