"""The mixed Nash equilibria of two players. Ties make most of these games degenerate."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from nashpy.polytope import build_halfspaces, non_trivial_vertices
from scipy.spatial import QhullError

from gridgame.agents.finite.nash import Mixture, pure_equilibria
from gridgame.market.base.series import Array

# Of both players together. The vertices to compare double with every few more.
MOST_ENUMERATED_ACTIONS = 24
MOST_LISTED = 100
# Paths are followed for up to this many actions, and for this many pivots in one and in all.
_MOST_ACTIONS, _PIVOTS_A_PATH, _PIVOTS_IN_ALL = 500, 5000, 40_000
# Chances below this are rounding.
_NEVER = 1e-9


class MixedEquilibria(NamedTuple):
    # Those in which some player does mix.
    found: list[Mixture]
    # Whether these and the pure ones are all the extreme equilibria, of which any other is a blend.
    complete: bool


def mixed_equilibria(
    profits: Array, tolerance: float, *, most: int = MOST_LISTED
) -> MixedEquilibria:
    """Enumerate vertices where that is quick, and otherwise follow paths. Each find is checked."""
    kept = _undominated(profits, tolerance)
    reduced = profits[np.ix_(np.arange(2), *kept)]
    if min(reduced.shape[1:]) == 1:
        # The other player is indifferent among all that it has left.
        return MixedEquilibria([], True)
    a, b = (1 + (own - own.min()) / max(np.ptp(own), tolerance) for own in reduced)

    def checked(pairs: Iterator[Mixture]) -> Iterator[Mixture]:
        seen = set()
        for pair in pairs:
            x, y = (np.zeros(size) for size in profits.shape[1:])
            x[kept[0]], y[kept[1]] = map(_as_chances, pair)
            key = (x.round(6).tobytes(), y.round(6).tobytes())
            earned = profits[0] @ y, x @ profits[1]
            gain = max(earned[0].max() - x @ earned[0], earned[1].max() - earned[1] @ y)
            if gain <= tolerance and key not in seen:
                seen.add(key)
                yield x, y

    def is_mixed(pair: Mixture) -> bool:
        return any(np.count_nonzero(chances) > 1 for chances in pair)

    if sum(a.shape) <= MOST_ENUMERATED_ACTIONS:
        try:
            extreme = list(checked(_vertex_pairs(a, b)))
        except QhullError:
            extreme = []
        mixed = sorted(
            filter(is_mixed, extreme), key=lambda pair: (-np.hstack(pair)).round(6).tolist()
        )
        # There is always an equilibrium, and each exact pure one is a pair of vertices.
        if extreme and len(extreme) - len(mixed) >= len(pure_equilibria(profits, 0.0)[0]):
            return MixedEquilibria(mixed[:most], len(mixed) <= most)
    return MixedEquilibria(list(islice(filter(is_mixed, checked(_path_ends(a, b))), most)), False)


def _as_chances(weights: Array) -> Array:
    weights = np.where(weights > _NEVER * weights.sum(), weights, 0.0)
    return weights / weights.sum()


def _undominated(profits: Array, tolerance: float) -> list[np.ndarray]:
    """Drop, again and again, each action that another beats whatever the rival does."""
    kept = [np.arange(size) for size in profits.shape[1:]]
    before = None
    while before != (before := sum(map(len, kept))):
        for n, own in enumerate((profits[0], profits[1].T)):
            rows = own[np.ix_(kept[n], kept[1 - n])]
            kept[n] = kept[n][[not (rows > row + tolerance).all(axis=1).any() for row in rows]]
    return kept


def _vertex_pairs(a: Array, b: Array) -> Iterator[Mixture]:
    """Pair the vertices at which every action is either a best response or is not played.

    Nashpy's `vertex_enumeration` does this too, but finds one polytope anew for each vertex of the
    other.
    """
    rows, columns = a.shape
    sides = []
    for payoffs, shift in ((b.T, rows), (a, 0)):
        vertices = list(non_trivial_vertices(build_halfspaces(payoffs)))
        labels = [sum(1 << (int(k) + shift) % (rows + columns) for k in own) for _, own in vertices]
        sides.append(([vertex for vertex, _ in vertices], np.array(labels)))
    (xs, x_labels), (ys, y_labels) = sides
    for x, labels_of_x in zip(xs, x_labels, strict=True):
        for at in np.flatnonzero(labels_of_x | y_labels == 2 ** (rows + columns) - 1):
            yield x, ys[at]


def _path_ends(a: Array, b: Array) -> Iterator[Mixture]:
    """Lemke and Howson's path from each action. Nashpy's has no limit on its pivots.

    Each tableau has a column for each action, one for the right-hand side, and one for a slightly
    disturbed copy of that, which breaks ties.
    """
    rows, count = len(a), sum(a.shape)
    sides = np.column_stack([np.ones(count), 1 + 1e-9 * np.random.default_rng(0).random(count)])
    pivots = iter(range(_PIVOTS_IN_ALL))
    for start in range(count if count <= _MOST_ACTIONS else 0):
        tableaux = (
            np.hstack([b.T, np.eye(count - rows), sides[rows:]]),
            np.hstack([np.eye(rows), a, sides[:rows]]),
        )
        bases = np.arange(rows, count), np.arange(rows)
        entering, side = start, int(start >= rows)
        for _ in islice(pivots, _PIVOTS_A_PATH):
            tableau, column = tableaux[side], tableaux[side][:, entering].copy()
            if not len(limiting := np.flatnonzero(column > 1e-11)):
                break
            row = limiting[np.argmin(tableau[limiting, -1] / column[limiting])]
            pivot_row = tableau[row] / column[row]
            tableau -= np.outer(column, pivot_row)
            tableau[row] = pivot_row
            entering, bases[side][row] = int(bases[side][row]), entering
            side = 1 - side
            if entering == start:
                x, y = np.zeros(count), np.zeros(count)
                x[bases[0]], y[bases[1]] = tableaux[0][:, -2], tableaux[1][:, -2]
                yield x[:rows], y[rows:]
                break
