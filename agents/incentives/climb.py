"""Improve a bid one move at a time, favouring the moves that have paid."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from gridgame.agents.incentives.levers import Lever
from gridgame.agents.incentives.probe import Probe, beats
from gridgame.agents.incentives.space import Point
from gridgame.market.base.series import Array, Indices

# The most clearings for one line, for one round of random bids, and for grafting what they found.
_LINE, _DRAWS, _GRAFTS = 10, 6, 5
# By the distance between the periods that move at once, how much less promising a line is.
# Periods further apart disturb each other less, but fewer are tried in each clearing.
_STRIDES = {1: 1.0, 4: 2.0, 12: 6.0}
_RANDOM_WEIGHT = 0.4


@dataclass
class _Move:
    # None draws bids at random.
    lever: Lever | None
    cells: list[Indices]
    weight: float
    # It grows with each use, and faster if that gained nothing.
    wear: float = 1.0
    last_base: Point | None = None


class Climb:
    def __init__(self, probe: Probe, start: Point) -> None:
        self.point, self._probe = start, probe
        self._moves = [_Move(None, [], _RANDOM_WEIGHT)]
        for lever in probe.levers:
            for cells, cost in _layouts(probe, lever):
                self._moves.append(_Move(lever, cells, lever.weight / cost))
        # Since the last gain by each lever, and by each number of cells.
        self._failures: Counter[Lever | int | None] = Counter()

    def run(self, patience: int) -> None:
        """Go on until this many bids in a row have gained next to nothing."""
        probe, since = self._probe, self._probe.attempts
        while probe.attempts - since < patience:
            move = max(self._moves, key=self._priority)
            base = move.last_base = self.point
            tried = self._along(move.lever, move.cells) if move.lever else self._at_random()
            for point in tried:
                self.point = point if beats(point, self.point) else self.point
            if self.point.profit > base.profit + 3 * probe.negligible:
                since, self._failures[move.lever] = probe.attempts, 0
                self._failures[len(move.cells)] = 0
                move.wear += 0.7
            else:
                is_inert = all(abs(p.profit - base.profit) < probe.negligible for p in tried)
                self._failures[move.lever] += 3 if is_inert else 1
                self._failures[len(move.cells)] += len(move.cells) > 1 and not is_inert
                move.wear += 2
            # A line with nothing to try still counts, so that the climb ends.
            probe.attempts += not tried

    def _priority(self, move: _Move) -> float:
        if move.lever and move.last_base is self.point:
            return 0.0
        failures = self._failures[move.lever] + self._failures[len(move.cells)]
        return move.weight / move.wear / (1 + 0.3 * failures)

    def _along(self, lever: Lever, cells: list[Indices]) -> list[Point]:
        probe = self._probe
        line = probe.line(self.point, lever, cells)
        for _ in range(_LINE if len(cells) == 1 else min(_LINE, max(probe.left * 2 // 3, 1))):
            settings, more = line.proposal(probe.stake)
            settings[~(more > probe.negligible / len(cells))] = np.nan
            if np.nansum(more.clip(0)) <= probe.negligible:
                break
            probe.sample(line, settings)
        if len(cells) == 1:
            return line.points
        return [*line.points, probe.grafted(self.point, line.grafts(), _GRAFTS)]

    def _at_random(self) -> list[Point]:
        probe, base = self._probe, self.point
        drawn = [
            probe.at(shaken(probe, base.stance), "random", context="several changes")
            for _ in range(_DRAWS)
        ]
        if not probe.is_by_period:
            return drawn
        for among in (drawn, probe.points):
            base = probe.grafted(base, probe.best_periods(base, among), _GRAFTS - 2)
        return [*drawn, base]


def shaken(probe: Probe, stance: Array, changes: int = 2) -> Array:
    """The stance with a few levers set at random, in all periods or in each for itself."""
    rng, weights = probe.rng, np.array([lever.weight for lever in probe.levers])
    periods = np.arange(probe.periods)
    for when in [periods] if rng.random() < 0.3 else periods[:, None]:
        for at in rng.choice(len(weights), rng.integers(1, changes + 2), p=weights / weights.sum()):
            lever = probe.levers[at]
            low, high = min(lever.points), max(lever.points)
            settings = (rng.choice(lever.points), rng.uniform(low, high), rng.uniform(0, high))
            fields = lever.fields_at(float(rng.choice(settings)))
            stance = probe.space.changed(stance, lever.rows, when, fields)
    return stance


def _layouts(probe: Probe, lever: Lever) -> list[tuple[list[Indices], float]]:
    """The cells that a lever may be moved in, each with how much less promising that is."""
    periods = np.arange(probe.periods)
    if probe.periods == 1 or not lever.is_hourly:
        return [([periods], 1.0)]
    layouts = [([periods], 1.3 if probe.periods <= 4 else 2.5)]
    strides = {min(stride, probe.periods): cost for stride, cost in reversed(_STRIDES.items())}
    for stride, cost in strides.items() if probe.is_by_period else [(probe.periods, 2.0)]:
        layouts += [(list(periods[first::stride, None]), cost) for first in range(stride)]
    return layouts
