"""Where the leader sells one quantity in each market, trace each residual demand curve.

Branching would meet every combination of the markets' prices. With the curves known, one binary
column for each of their pieces makes a program that is small and tight.
"""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from gridgame.market.base.series import Array
from gridgame.market.solver.bilevel.conditions import ZERO, single_level
from gridgame.market.solver.bilevel.inside import just_inside
from gridgame.market.solver.bilevel.problem import Bilevel
from gridgame.market.solver.convex import solve_convex
from gridgame.market.solver.highs import Highs
from gridgame.market.solver.outer import solve_mixed
from gridgame.market.solver.program import Program, Squares, beside, selector

_MOST_SAMPLES = 400
# Off the middle, where round figures put kinks.
_SPLITS = (0.4871, 0.3119, 0.7043)


class Piece(NamedTuple):
    """Between two quantities, the price is intercept − slope·quantity."""

    low: float
    high: float
    intercept: float
    slope: float

    def price(self, quantity: float) -> float:
        return self.intercept - self.slope * quantity


class Traced(NamedTuple):
    """The leader's best choice against the curves."""

    profit: float
    bound: float
    best: Array
    work: int = 0
    is_exhausted: bool = True

    def advance(self) -> None:
        """Nothing is left to do."""

    def choice(self) -> Array:
        return self.best

    @classmethod
    def of(cls, problem: Bilevel, tolerance: float, time_limit: float) -> Self | None:
        """None unless there are several markets, and a curve was traced whole in each."""
        markets = [(followers, _as_one_quantity(sales)) for followers, sales in problem.markets()]
        if len(markets) < 2 or any(factors is None for _, factors in markets):
            return None
        leader, curves, sold = Highs(problem.leader), [], []
        for followers, factors in markets:
            assert factors is not None
            direction, quantity = factors
            ends = [float(quantity @ point) for point in _extremes(leader, quantity)]
            # At a kink the best price is the one on the side of zero, so the range holds zero.
            curve = _trace(followers, direction, min(*ends, 0.0), max(*ends, 0.0))
            if curve is None:
                return None
            curves.append(curve)
            sold.append(quantity)
        program, first = _choosing(problem.leader, curves, np.array(sold)), problem.leader.columns
        found = solve_mixed(program, gap=0.0, absolute_gap=tolerance, time_limit=time_limit)
        if found is None:
            return None
        return cls(-found.value, -found.bound, _off_the_kinks(program, found.x, first, curves))


def _as_one_quantity(sales: sparse.csr_array) -> tuple[Array, Array] | None:
    """Write the matrix as a column times a row, if it is one."""
    used = np.unique(sales.indices)
    dense = sales[:, used].toarray()
    row, column = np.unravel_index(np.abs(dense).argmax(), dense.shape)
    direction, quantity = dense[:, column], np.zeros(sales.shape[1])
    quantity[used] = dense[row] / dense[row, column]
    is_one = np.allclose(np.outer(direction, quantity[used]), dense, rtol=1e-12, atol=1e-14)
    return (direction, quantity) if is_one else None


def _extremes(highs: Highs, weights: Array) -> list[Array]:
    points = []
    for sign in (1, -1):
        highs.set_cost(sign * weights)
        points.append(highs.optimum("the range of a quantity"))
    return points


def _trace(followers: Program, direction: Array, low: float, high: float) -> list[Piece] | None:
    """The limits that bind at one quantity hold along a straight piece, whose ends two LPs give."""
    none = np.zeros(0)
    seller = Program.linear(
        np.zeros(1), np.r_[low], np.r_[high], sparse.csr_array((0, 1)), none, none
    )
    level = single_level(seller, followers, sparse.csr_array(direction[:, None]))
    highs, price = Highs(level.program), level.unit * direction @ level.row_duals
    every = np.arange(level.program.columns)
    quantity = (every == 0).astype(float)

    def piece_at(sample: float) -> Piece | None:
        shift = direction * sample
        rest = replace(
            followers, row_lower=followers.row_lower - shift, row_upper=followers.row_upper - shift
        )
        if (solved := solve_convex(rest)) is None:
            return None
        point = np.concatenate([[sample], solved.x, followers.matrix @ solved.x + shift])
        region = level.holding(level.slacks(point) <= ZERO)
        highs.set_bounds(every, region.lower, region.upper)
        if highs.solve() != "optimal":
            return None
        left, right = _extremes(highs, quantity)
        if right[0] - left[0] <= ZERO:
            return None
        slope = max(float(price @ (left - right) / (right[0] - left[0])), 0.0)
        slope *= slope * (right[0] - left[0]) > 1e-11 * abs(price @ left)
        return Piece(left[0], right[0], float(price @ left + slope * left[0]), slope)

    pieces: list[Piece] = []
    gaps = [tuple(point[0] for point in _extremes(highs, quantity))]
    while gaps:
        start, end = gaps.pop()
        if end - start <= ZERO:
            continue
        found = (piece_at(start + split * (end - start)) for split in _SPLITS)
        piece = next(
            (each for each in found if each and each.low < end and each.high > start), None
        )
        if piece is None or len(pieces) == _MOST_SAMPLES:
            return None
        # A gap that is only a rounding joins this piece.
        pieces.append(
            piece._replace(
                low=piece.low if piece.low > start + ZERO else start,
                high=piece.high if piece.high < end - ZERO else end,
            )
        )
        gaps += [(start, piece.low), (piece.high, end)]
    return sorted(pieces) or [Piece(0.0, 0.0, 0.0, 0.0)]


def _choosing(leader: Program, curves: list[list[Piece]], sold: Array) -> Program:
    """The leader's columns, then the quantity on each piece, then whether that piece is chosen."""
    low, high, intercept, slope = np.array([piece for curve in curves for piece in curve]).T
    count, eye = len(low), sparse.eye_array(len(low))
    sloped, zeros, ones = np.flatnonzero(slope), np.zeros(count), np.ones(count)
    pieces = Program.linear(
        np.concatenate([-intercept, zeros]),
        np.concatenate([np.minimum(low, 0.0), zeros]),
        np.concatenate([np.maximum(high, 0.0), ones]),
        sparse.block_array(
            [[eye, -sparse.diags_array(low)], [-eye, sparse.diags_array(high)]], format="csr"
        ),
        np.zeros(2 * count),
        np.full(2 * count, np.inf),
    )
    pieces = replace(
        pieces,
        integer=np.arange(2 * count) >= count,
        squares=Squares(
            selector(sloped, 2 * count), slope[sloped], count + sloped, low[sloped], high[sloped]
        ),
    )
    market = np.repeat(np.arange(len(curves)), [len(curve) for curve in curves])
    total = selector(market, len(curves)).T
    rows = sparse.block_array(
        [[-sparse.csr_array(sold), total, None], [None, None, total]], format="csr"
    )
    sides = np.repeat([0.0, 1.0], len(curves))
    return beside(leader, pieces).with_rows(rows, sides, sides)


def _off_the_kinks(program: Program, point: Array, first: int, curves: list[list[Piece]]) -> Array:
    """Step towards zero wherever the price would drop just beyond the quantity chosen."""
    pieces = [(piece, curve) for curve in curves for piece in curve]
    columns = []
    for at in np.flatnonzero(point[first + len(pieces) :] > 0.5):
        (piece, curve), quantity = pieces[at], point[first + at]
        here = [p.price(quantity) for p in curve if p.low - ZERO <= quantity <= p.high + ZERO]
        if abs(quantity) > ZERO and not np.allclose(here, piece.price(quantity), rtol=1e-6):
            columns.append(first + at)
    kinks = np.array(columns, dtype=np.intp)
    return just_inside(program, point, first, kinks, -np.sign(point[kinks]))
