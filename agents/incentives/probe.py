"""What the stages of a search share: its budget, its record of points, and its random draws."""

import math
from functools import cache

import numpy as np

from gridgame.agents.incentives.guess import JUST, Guess, guess_from
from gridgame.agents.incentives.levers import Lever, levers_of
from gridgame.agents.incentives.line import Graft, Line
from gridgame.agents.incentives.measure import Measure
from gridgame.agents.incentives.space import FIELDS, Point, Space
from gridgame.agents.incentives.trials import Trials
from gridgame.market.assets.records import Bids
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.series import Array, Indices

# As shares of the gain: how near to a proved bound the search stops, and what it does not pursue.
_CLOSE_ENOUGH = 2e-3
_NEGLIGIBLE = 1e-3


class FinishedError(Exception):
    """The budget is spent, or the bound is reached."""


class Probe:
    def __init__(self, trials: Trials, budget: int, ceiling: float | None) -> None:
        self.trials, self.space = trials, Space(trials.assets, trials.conditions)
        self.levers = levers_of(self.space, trials.standing)
        self.periods = trials.conditions.periods
        # Under VCG a payment belongs to no period.
        self.is_by_period = self.periods > 1 and not trials.pays_savings
        self.rng, self.guess = np.random.default_rng(0), cache(guess_from)
        self.best = Point(self.space.stance_of(trials.standing.bids), trials.baseline)
        self.points = [self.best]
        # Bids asked for, repeats included, and how many there had been at the last real gain.
        self.attempts = self.last_gain_at = 0
        self._marked = self.best.profit
        trials.limit, self._enough = budget, math.inf
        if ceiling is not None:
            self._enough = ceiling - _CLOSE_ENOUGH * (ceiling - trials.baseline.profit)
        accounts = [trials.standing.accounts[asset.name] for asset in trials.assets]
        self._turnover = sum(abs(each.revenue) + abs(each.cost) for each in accounts)
        self._turnover += 0.01 * abs(trials.standing.outcome.schedule.bid_cost)

    @property
    def left(self) -> int:
        return int(self.trials.limit - self.trials.clearings)

    @property
    def stake(self) -> float:
        """About how much profit a lever could move."""
        return max(self.best.profit - self.trials.baseline.profit, 0.1 * self._turnover)

    @property
    def negligible(self) -> float:
        gain = self.best.profit - self.trials.baseline.profit
        return _NEGLIGIBLE * max(gain, 1e-3 * self._turnover, 1e-3)

    def at(
        self,
        stance: Array,
        lever: str,
        setting: float = math.nan,
        context: str = "",
        bids: Bids | None = None,
    ) -> Point:
        """Clear on a stance, or on the `bids` that it stands for. Raises FinishedError."""
        if self.left <= 0 or self.trials.best_profit >= self._enough:
            raise FinishedError
        self.attempts += 1
        before = self.trials.clearings
        found = self.trials.measure(bids or self.space.bids(stance), lever, setting, context)
        point = Point(stance, found)
        if self.trials.clearings > before and not found.refusal:
            self.points.append(point)
        if beats(point, self.best):
            self.best = point
            if point.profit > self._marked + 3 * self.negligible:
                self._marked, self.last_gain_at = point.profit, self.attempts
        return point

    def line(self, base: Point, lever: Lever, cells: list[Indices]) -> Line:
        guess = self.guess(base.measure)
        hints = [self._hints(base, lever, cell, guess) for cell in cells]
        return Line(self.space, base, lever, cells, hints, self._stored_value(base.measure))

    def sample(self, line: Line, settings: Array) -> None:
        lever, is_whole = line.lever, len(line.cells[0]) == self.periods
        is_on_top = not np.array_equal(line.base.stance, self.space.truth, equal_nan=True)
        words = [
            lever.context,
            "period by period" * (not is_whole),
            "on top of other changes" * is_on_top,
        ]
        setting = float(settings[0]) if len(settings) == 1 else math.nan
        context = ", ".join(filter(None, words))
        line.record(settings, self.at(line.stance(settings), lever.name, setting, context))

    def best_periods(self, base: Point, among: list[Point]) -> list[Graft]:
        """For each period, the point that earned most in it, if that is more than the base."""
        cleared = [base, *(point for point in among if not point.measure.refusal)]
        value = self._stored_value(base.measure)
        earned = np.array([p.measure.by_period + value * p.measure.stored_mwh for p in cleared])
        gains = (earned - earned[0]).round(6)
        return [
            Graft(gains[best, t], np.array([t]), cleared[best].stance)
            for t, best in enumerate(gains.argmax(axis=0))
            if best
        ]

    def grafted(self, base: Point, grafts: list[Graft], tries: int) -> Point:
        """Take over the periods that gain. They interact, so a group that loses is split."""
        groups = [sorted(grafts, key=lambda graft: -graft.gain)]
        while groups and tries:
            group = max(groups, key=_expected)
            groups = [each for each in groups if each is not group]
            if _expected(group) <= self.negligible:
                break
            stance, tries = base.stance, tries - 1
            for graft in group:
                stance = self.space.mixed(stance, graft.stance, graft.when)
            found = self.at(stance, "spliced", context="the best bid of each period")
            if beats(found, base):
                base = found
            elif len(group) > 1:
                half = (len(group) + 2) // 3
                groups += [group[:half], group[half:]]
        return base

    def _stored_value(self, seen: Measure) -> float:
        """What a stored MWh is worth is not known, so each use draws a price that was seen."""
        if (prices := seen.played.outcome.prices) is None:
            return 0.0
        return float(np.quantile(prices.energy[seen.assets[0].bus], self.rng.uniform(0.2, 0.8)))

    def _hints(self, base: Point, lever: Lever, cell: Indices, guess: Guess) -> list[float]:
        """The guess, the price or amount that was just seen, and the present setting."""
        t, row = cell[guess.gain[cell].argmax()], lever.rows[0]
        asset, played = self.space.assets[row], base.measure.played
        kind, hints = kind_of(asset), []
        if lever.name in guess._fields:
            hints.append(np.fmax.reduce(getattr(guess, lever.name)[lever.rows, t]))
        if lever.name in ("energy_price", "energy_adder") and played.outcome.prices is not None:
            seen = played.outcome.prices.energy[asset.bus][t]
            hints.append(seen - kind.side * JUST * lever.span / 2)
        if lever.name in ("withhold_mw", "step_share") and (
            has := kind.available_mw(asset, self.periods)[t]
        ):
            sold = kind.side * played.outcome.schedule.assets[asset.name].energy_mw[t] / has - JUST
            hints.append(sold if lever.name == "step_share" else 1 - sold)
        if (here := base.stance[row, FIELDS[lever.name], t]) and lever.along:
            hints.append(here)
        # Two hints that nearly agree would be one clearing wasted.
        distinct = {round(x / lever.span, 3): float(x) for x in hints[::-1] if x == x}
        return [x for x in hints if x in distinct.values()]


def beats(one: Point, other: Point) -> bool:
    return one.profit > other.profit + 1e-7 * (1 + abs(other.profit))


def _expected(group: list[Graft]) -> float:
    return sum(graft.gain for graft in group)
