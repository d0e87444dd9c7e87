"""Change one period at a time, and keep whatever raises the profit of the whole horizon.

Through storage or commitment, one period's bid can move the price in all. Moves that are judged by
period miss that.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridgame.agents.incentives.levers import Lever
from gridgame.agents.incentives.probe import Probe
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.series import Array

_LEAST_WEIGHT = 0.6
# An amount is cut to these parts of what is sold, and a price is set to these parts of its cap.
_KEPT, _ASKED = (0.7, 0.4, 0.0), (1.0, 0.5)


@dataclass
class _Move:
    # None goes back to the truth.
    lever: Lever | None
    part: float
    promise: float
    tried: int = 0
    # How often it had been tried when any move last gained much.
    stale: int = 0


def sweep(probe: Probe) -> None:
    """Go on until no move gains in any period, favouring the moves that have paid."""
    moves, periods = list(_moves(probe)), _by_load(probe)
    while waiting := [move for move in moves if move.tried - move.stale < len(periods)]:
        move = max(waiting, key=lambda each: each.promise)
        base, t = probe.best, periods[move.tried % len(periods)]
        move.tried += 1
        if (stance := _moved(probe, move, t)) is not None:
            name = move.lever.name if move.lever else "truthful"
            gain = probe.at(stance, name, context="in one period").profit - base.profit
            move.promise *= 1.3 if gain > probe.negligible else 0.95
            if gain > 5 * probe.negligible:
                for each in moves:
                    each.stale = each.tried


def _moves(probe: Probe) -> Iterator[_Move]:
    yield _Move(None, 0.0, 0.7)
    for lever in probe.levers:
        if lever.is_hourly and lever.weight >= _LEAST_WEIGHT and not lever.follows:
            for at, part in enumerate(_ASKED if lever.is_price else _KEPT):
                yield _Move(lever, part, lever.weight * 0.85**at)


def _by_load(probe: Probe) -> list[int]:
    """Periods of high demand come first, since supply is steepest there."""
    loads = probe.trials.standing.case.loads
    return np.argsort(-np.sum([load.mw for load in loads], axis=0), kind="stable").tolist()


def _moved(probe: Probe, move: _Move, t: int) -> Array | None:
    space, base, lever = probe.space, probe.best, move.lever
    if lever is None:
        return space.mixed(base.stance, space.truth, [t])
    setting = move.part * lever.points[0] if lever.is_price else 1 - move.part
    if lever.name == "withhold_mw":
        asset = space.assets[lever.rows[0]]
        kind, plan = kind_of(asset), base.measure.played.outcome.schedule.assets[asset.name]
        if (sold := kind.side * plan.energy_mw[t]) <= 0:
            return None
        setting = 1 - move.part * sold / kind.available_mw(asset, probe.periods)[t]
    return space.changed(base.stance, lever.rows, t, lever.fields_at(float(setting)))
