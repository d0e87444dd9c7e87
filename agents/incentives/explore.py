"""Search the bids of some assets for the most profit, within a budget of clearings.

It opens with guesses and with each lever alone, splices the best periods of those, and climbs from
there. When a climb stalls it climbs from elsewhere, since profit has many peaks. A long horizon is
also swept one period at a time.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from itertools import count

import numpy as np

from gridgame.agents.incentives.climb import Climb, shaken
from gridgame.agents.incentives.probe import FinishedError, Probe, beats
from gridgame.agents.incentives.space import FIELDS, Point
from gridgame.agents.incentives.sweep import sweep
from gridgame.agents.incentives.trials import Trials
from gridgame.market.assets.records import Bids
from gridgame.market.base.limits import MAX_MAGNITUDE
from gridgame.market.case.case import Case

_MOST_CLEARINGS = 600
# The share of the opening that is spent on first samples, before any is followed up.
_SURVEY = 0.6
# A change to one field is easy to explain, so it is followed up even if it gains this much less.
_PLAIN_ALLOWANCE = 0.2
# Over more periods than this, climbing pauses at this share of the budget for a sweep of them.
_FEW_PERIODS, _BEFORE_SWEEP = 6, 0.3


def default_budget(case: Case) -> int:
    """Clearings for each firm. Each takes longer with size, and more so with on/off decisions."""
    decisions = max(case.periods * sum(asset.is_switched for asset in case.assets), 1)
    affordable = min(
        1e5 / (case.periods * len(case.assets)), 2.5e4 / decisions * min(250 / decisions, 1)
    )
    return int(np.clip(affordable, 3, _MOST_CLEARINGS))


def explore(
    trials: Trials, budget: int, seeds: Iterable[Bids] = (), ceiling: float | None = None
) -> None:
    """Fill `trials`, until it has cleared the market `budget` times or nothing more is found.

    `seeds` are tried first. `ceiling` is a proved bound on profit, near which the search stops.
    """
    probe = Probe(trials, budget, ceiling)
    with suppress(FinishedError):
        for bids in seeds:
            probe.at(probe.space.stance_of(bids), "exact", bids=bids)
        truth = probe.at(probe.space.truth, "truthful", 0.0)
        if probe.levers:
            _open(probe, probe.best if truth.measure.refusal else truth)
            if probe.periods > _FEW_PERIODS and budget >= 4 * probe.periods:
                trials.limit = _BEFORE_SWEEP * budget
                with suppress(FinishedError):
                    _climb_from_many(probe)
                trials.limit = budget
                if probe.best.profit > trials.baseline.profit + probe.negligible:
                    sweep(probe)
            _climb_from_many(probe)


def _open(probe: Probe, base: Point) -> None:
    budget, trials = probe.left, probe.trials
    end = trials.clearings + min(
        budget - probe.is_by_period, 8 + budget // (5 if probe.periods <= 4 else 12)
    )
    _try_guesses(probe, base)
    surveyed = trials.clearings + _SURVEY * (end - trials.clearings)
    lines = [probe.line(base, lever, [np.arange(probe.periods)]) for lever in probe.levers]
    while trials.clearings < end:
        waiting = [line for line in lines if not line.is_surveyed]
        promises = {}
        if not waiting or trials.clearings >= surveyed:
            for line in (line for line in lines if line.points):
                more = line.proposal(probe.stake, follow_up=True)[1][0]
                best = max([base.profit, *(point.profit for point in line.points)])
                gain = probe.best.profit - trials.baseline.profit
                target = probe.best.profit - _PLAIN_ALLOWANCE * gain * (not line.lever.context)
                # A line that has had many samples must promise more for another.
                promises[line] = np.nan_to_num(min(more, best + more - target)) / len(line.points)
        if promises and max(promises.values()) > probe.negligible:
            line = max(promises, key=promises.__getitem__)
            probe.sample(line, line.proposal(probe.stake, follow_up=True)[0])
        elif waiting:
            line = max(waiting, key=lambda each: each.lever.weight / (1 + len(each.points)))
            probe.sample(line, line.proposal(probe.stake)[0])
        else:
            break
    if probe.is_by_period:
        probe.grafted(probe.best, probe.best_periods(probe.best, probe.points), 2 + budget // 100)


def _try_guesses(probe: Probe, base: Point) -> None:
    """The few bids likeliest to pay, which are all that a large market has time for."""
    guess, space, rules = probe.guess(base.measure), probe.space, probe.trials.standing.rules
    tries: list[tuple[str, dict[str, float], str]] = [("energy_price", {}, "")]
    if rules.posts_prices:
        # Over many periods a high price tends to lose the unit its commitment.
        tries.insert(probe.periods == 1, ("withhold_mw", {}, ""))
    if rules.pricing_rule.fixes_commitment and any("no_load_adder" in own for own in space.levers):
        tries.append(("energy_price", {"no_load_adder": -MAX_MAGNITUDE}, "paying to be on, "))
    for name, along, words in tries:
        stance, settings = base.stance, getattr(guess, name)
        for row, t in np.argwhere(~np.isnan(settings)):
            stance = space.changed(stance, [row], t, along | {name: settings[row, t]})
        made = stance[:, FIELDS[name]]
        if not np.array_equal(made, base.stance[:, FIELDS[name]], equal_nan=True):
            is_plain = not along and np.ptp(made) == 0
            setting = float(made[0, 0]) if is_plain else math.nan
            probe.at(stance, name, setting, "" if is_plain else f"{words}by the merit order")
    if rules.make_whole or not rules.posts_prices:
        # A firm that cannot be done without is paid every charge that it can think of.
        stance = base.stance
        for lever in probe.levers:
            if lever.is_price and not lever.along and lever.points[0] == max(lever.points):
                stance = space.changed(
                    stance, lever.rows, slice(None), lever.fields_at(lever.points[0])
                )
        probe.at(stance, "every charge", context="at its cap")


def _climb_from_many(probe: Probe) -> None:
    size = probe.periods * len(probe.space.assets)
    leader, visited = Climb(probe, probe.best), [probe.best]
    for turn in count():
        leader.run(patience=40 + 4 * size)
        patience = 60 + 40 * size if probe.periods <= _FEW_PERIODS else 100
        if probe.attempts - probe.last_gain_at > patience:
            return
        visited.append(leader.point)
        start = _another_start(probe, visited, at_random=turn % 2 == 1)
        rival = Climb(probe, start)
        rival.run(patience=20)
        visited += [start, rival.point]
        if beats(rival.point, leader.point):
            leader = rival
        if beats(probe.best, leader.point):
            leader.point = probe.best


def _another_start(probe: Probe, visited: list[Point], at_random: bool) -> Point:
    """The best point whose dispatch is unlike that of any climb so far."""
    points = probe.points
    if at_random:
        drawn = [shaken(probe, probe.space.truth, changes=4) for _ in range(12)]
        points = [probe.at(stance, "random", context="several changes") for stance in drawn]
    cleared = [point for point in points if not point.measure.refusal] or [probe.best]

    def novelty(point: Point) -> tuple[float, float]:
        unlike = (point.measure.unlike(seen.measure) for seen in visited)
        return min(min(unlike), 0.3), point.profit

    return max(cleared, key=novelty)
