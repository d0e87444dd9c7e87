"""Branch and cut on the warm relaxation, adding tangents and lazy rows at every node."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from gridgame.market.base.series import Array, Indices
from gridgame.market.base.tolerance import COMMITMENT
from gridgame.market.solver.search import Search

_MOST_ROOT_ROUNDS = 40
# How many untried columns are probed on both sides before branching, at the root and elsewhere.
_PROBES_AT_ROOT, _PROBES = 30, 4
# The share of all solves that goes into dives, and the nodes that are branched before the first.
_DIVING = 0.25
_PATIENCE = 3
# After this many nodes, HiGHS's own tree takes over.
_SMALL_NODES, _NODES_PER_INTEGER = 50, 2


class _Node(NamedTuple):
    bound: float
    # Unique, so that comparing nodes never reaches the arrays.
    number: int
    # Of the columns `Search.whole`.
    lower: Array
    upper: Array
    values: Array

    @property
    def fractional(self) -> Indices:
        return np.flatnonzero(np.abs(self.values - self.values.round()) > COMMITMENT)

    def bounds_with(self, columns: Indices | int, up: bool) -> tuple[Array, Array]:
        lower, upper = self.lower.copy(), self.upper.copy()
        if up:
            lower[columns] = np.ceil(self.values[columns])
        else:
            upper[columns] = np.floor(self.values[columns])
        return lower, upper


class Tree:
    def __init__(self, search: Search) -> None:
        self._search = search
        # Pseudocosts: the bound gained for each unit of rounding, down and up, and how often seen.
        self._gained, self._seen = np.zeros((2, 2, len(search.whole)))
        self._dive_solves = 0
        self._is_small = search.is_small

    def grow(self) -> bool:
        """Search best-first. Return whether nothing is left that could beat the best point."""
        search, root = self._search, self._root()
        if root is None:
            return True
        most_nodes = _SMALL_NODES if self._is_small else _NODES_PER_INTEGER * len(search.integers)
        if not self._is_small:
            self._dive(root, hurried=True)
        # The least bound of the whole points that no further cut can raise.
        nodes, stuck = [root], math.inf
        for count in range(most_nodes):
            if not nodes or search.closed or search.late:
                break
            node = heapq.heappop(nodes)
            if not self._is_whole(node):
                wants_dive = self._dive_solves < _DIVING * search.solves
                if wants_dive and count >= _PATIENCE and not self._is_small:
                    self._dive(node, hurried=False)
                children = self._branch(node, _PROBES if count else _PROBES_AT_ROOT)
            else:
                is_new = search.dispatch(node.values)
                again = (
                    node
                    if node.bound >= search.cutoff
                    else self._solve(node.lower, node.upper, 0.1)
                )
                children = [again]
                if again and not is_new and again.bound <= node.bound + 1e-3 * search.allowance:
                    stuck, children = min(stuck, again.bound), []
            for child in filter(None, children):
                heapq.heappush(nodes, child)
            if math.isfinite(bound := min(stuck, nodes[0].bound if nodes else math.inf)):
                search.report(bound)
        exhausted = not nodes and math.isinf(stuck)
        if search.best is None and not exhausted:
            self._dive(root, hurried=True)
        return exhausted

    def _is_whole(self, node: _Node) -> bool:
        return not np.any(node.fractional < len(self._search.integers))

    def _root(self) -> _Node | None:
        """Add cuts until they stop paying."""
        search, bounds = self._search, list[float]()
        while (relaxed := search.relaxed(search.lower, search.upper)) is not None:
            bound, x = relaxed
            bounds.append(bound)
            search.report(bound)
            node, rows = self._node(bound, search.lower, search.upper, x), search.program.rows
            stalled = len(bounds) > 2 and bound - bounds[-3] < 0.05 * search.allowance
            if stalled or len(bounds) == _MOST_ROOT_ROUNDS or search.late:
                return node
            # At a whole point, one exact dispatch does the work of many rounds of tangents.
            if not search.separate(x) or (search.program.rows == rows and self._is_whole(node)):
                return node
        return None

    def _node(self, bound: float, lower: Array, upper: Array, x: Array) -> _Node:
        return _Node(
            bound, -self._search.solves, lower, upper, x[self._search.whole].clip(lower, upper)
        )

    def _solve(self, lower: Array, upper: Array, share: float | None) -> _Node | None:
        """Solve a node; with `share`, once more after the cuts that `separate` finds."""
        search = self._search
        relaxed = search.relaxed(lower, upper)
        if relaxed and share and relaxed[0] < search.cutoff and search.separate(relaxed[1], share):
            relaxed = search.relaxed(lower, upper)
        search.report()
        return None if relaxed is None else self._node(relaxed[0], lower, upper, relaxed[1])

    def _branch(self, node: _Node, probes: int) -> list[_Node | None]:
        search, open_ = self._search, node.fractional
        rest = node.values[open_] - np.floor(node.values[open_])
        untried = np.flatnonzero((self._seen[:, open_] == 0).any(axis=0))
        promise = (search.sizes[open_] * np.minimum(rest, 1 - rest))[untried]
        for column in open_[untried[np.argsort(-promise, kind="stable")[:probes]]]:
            if len(open_) > 1 and not (self._is_small or search.late):
                self._children(node, column, None)
        expected = self._pseudocosts()[:, open_] * [rest, 1 - rest]
        scores = np.maximum(expected, 1e-4 * search.allowance).prod(axis=0)
        # In a small tree, cuts below the root cost more than the nodes that they save.
        return self._children(node, open_[scores.argmax()], None if self._is_small else 0.4)

    def _pseudocosts(self) -> Array:
        """A column that was never tried is taken to matter by its size, as the others have."""
        sizes, seen = self._search.sizes, self._seen
        per_size = (self._gained.sum() + self._search.allowance) / ((seen @ sizes).sum() + 1)
        return np.where(seen > 0, self._gained / np.maximum(seen, 1), per_size * sizes)

    def _children(self, node: _Node, column: int, share: float | None) -> list[_Node | None]:
        search, children = self._search, []
        ceiling = search.best.value if search.best else node.bound + 1e3 * search.allowance
        for up in (False, True):
            child = self._solve(*node.bounds_with(column, up), share)
            gain = (child.bound if child else ceiling) - node.bound
            rounding = abs(np.floor(node.values[column]) + up - node.values[column])
            self._gained[int(up), column] += max(gain, 0.0) / rounding
            self._seen[int(up), column] += 1
            children.append(child)
        return children

    def _dive(self, start: _Node, hurried: bool) -> None:
        """Round step by step, for a point to prune by: many at once, or the largest first."""
        search, solves = self._search, self._search.solves
        node: _Node | None = start
        while node is not None and (hurried or not search.late):
            if self._is_whole(node):
                search.dispatch(node.values)
                break
            open_ = node.fractional[node.fractional < len(search.integers)]
            if not hurried:
                open_ = open_[search.sizes[open_] >= 0.5 * search.sizes[open_].max()]
            ranked = open_[np.argsort(-node.values[open_], kind="stable")]
            up = hurried or node.values[ranked[0]] > 0.3
            steps = [(ranked[:1], up), (ranked[:1], not up)]
            if hurried and len(ranked) >= 4:
                steps.insert(0, (ranked[: 1 + len(ranked) // 4], True))
            tries = (self._solve(*node.bounds_with(*step), 1.0) for step in steps)
            node = next(filter(None, tries), None)
        self._dive_solves += search.solves - solves
