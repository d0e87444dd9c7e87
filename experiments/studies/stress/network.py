"""How forecast errors, and the reserve that answers them, move the flows."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from gridgame.market.base.series import Array
from gridgame.market.case.case import Case
from gridgame.market.schedule import Schedule


class FlowResponse:
    """Flow on each line for each MW that a farm falls short.

    Where reserve does not cover an island's own error, because shares went short, lie in another
    island or cannot be delivered, that island's loads make up the difference by their size.
    """

    def __init__(self, case: Case, schedule: Schedule) -> None:
        self._row_of = row_of = {bus: row for row, bus in enumerate(case.buses)}
        buses, lines = len(row_of), np.arange(len(case.lines))
        ends = [row_of[line.from_bus] for line in case.lines]
        ends += [row_of[line.to_bus] for line in case.lines]
        signs = np.repeat([1.0, -1.0], len(lines))
        incidence = sparse.csr_matrix((signs, (np.tile(lines, 2), ends)), (len(lines), buses))
        _, self._island = connected_components(abs(incidence).T @ abs(incidence), directed=False)
        self._free = np.ones(buses, dtype=bool)
        self._free[np.unique(self._island, return_index=True)[1]] = False
        incidence = incidence[:, self._free]
        self._flow = sparse.diags([1 / line.reactance_pu for line in case.lines]) @ incidence
        self._factors = splu(sparse.csc_matrix(incidence.T @ self._flow))

        self._farm_rows = [row_of[farm.bus] for farm in case.wind]
        self._shares, self._load_mw = np.zeros((2, buses, case.periods))
        for asset in case.assets:
            self._shares[row_of[asset.bus]] += schedule.assets[asset.name].reserve_share
        for load in case.loads:
            self._load_mw[row_of[load.bus]] += np.maximum(load.mw, 0.0)

    @property
    def has_islands(self) -> bool:
        return bool(self._island.max())

    def in_period(self, period: int) -> Array:
        """Return a table of lines by farms."""
        farms = np.arange(len(self._farm_rows))
        injection = np.repeat(self._shares[:, [period]], len(farms), axis=1)
        injection[self._farm_rows, farms] -= 1.0
        return self._flows(injection, period)

    def to_undelivered(self, buses: Sequence[str], period: int) -> Array:
        """Return a table of lines by these buses, for each MW that is due there and never comes."""
        injection = np.zeros((len(self._row_of), len(buses)))
        injection[[self._row_of[bus] for bus in buses], np.arange(len(buses))] = -1.0
        return self._flows(injection, period)

    def _flows(self, injection: Array, period: int) -> Array:
        for island in range(self._island.max() + 1):
            inside = self._island == island
            weights = self._load_mw[inside, period]
            weights = weights if weights.any() else np.ones_like(weights)
            injection[inside] -= np.outer(weights / weights.sum(), injection[inside].sum(axis=0))
        return self._flow @ self._factors.solve(injection[self._free])
