"""Where to look next. Profit jumps as the bid moves, and the best bids lie just beside the jumps.

Each lever is surveyed along a line. The gaps between neighbouring samples are then halved, most
promising first, which homes in on a jump from both sides. New lines run through the best bid so
far, and the best periods of all bids are spliced into one.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridgame.agents.incentives.levers import Lever, levers_of, peak_periods
from gridgame.agents.incentives.trials import Measure, Trials
from gridgame.agents.records import Round
from gridgame.market.assets.records import Asset
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.bids.splice import splice
from gridgame.market.design.conditions import Conditions

# The share of the budget spent by the end of each pass, and the share of a pass spent surveying.
_PASSES = (0.5, 0.8, 1.0)
_SURVEY = 0.6
# Gaps narrower than this share of a lever's range are not halved.
_FINEST = 2e-5
# With budget to spare, gaps are halved down to this share whatever they promise.
_FILLED = 0.02

Lie = Mapping[str, Adjustment]


class _Gap(NamedTuple):
    middle: float
    # As a share of the lever's range.
    width: float
    # The profit that it might hold.
    ceiling: float


@dataclass
class _Line:
    """One lever moved on some assets, on top of a base lie."""

    lever: Lever
    base: Lie
    assets: tuple[str, ...]
    context: str
    samples: dict[float, Measure] = field(default_factory=dict)

    def at(self, setting: float) -> Lie:
        change: dict[str, float | None] = {self.lever.name: setting}
        if self.lever.name == "markup":
            change["energy_price"] = None
        return {
            name: adjustment.replace(**change) if name in self.assets else adjustment
            for name, adjustment in self.base.items()
        }

    def untried(self) -> list[float]:
        return [point for point in self.lever.points if point not in self.samples]

    def gaps(self, scale: float) -> Iterator[_Gap]:
        """The gaps between neighbouring samples that may hide something."""
        profits = [m.profit for m in self.samples.values() if m.refusal is None]
        swing = max(profits, default=0.0) - min(profits, default=0.0) + 0.25 * scale
        for (left, one), (right, other) in pairwise(sorted(self.samples.items())):
            width = (right - left) / self.lever.span
            # A dispatch that is best at two prices is best between them: no jump lies there.
            if width > _FINEST and one.dispatch != other.dispatch:
                known = float(np.fmax(one.profit, other.profit))
                yield _Gap((left + right) / 2, width, known + 2 * swing * width)


class Explorer:
    def __init__(self, assets: Sequence[Asset], standing: Round, trials: Trials) -> None:
        self._assets, self._standing, self._trials = assets, standing, trials
        self._conditions = Conditions.of(standing.case, standing.rules)
        self._truth: Lie = {asset.name: Adjustment() for asset in assets}
        self._best: Lie = self._truth
        self._best_profit = -math.inf
        self._lines: list[_Line] = []

    def run(self, budget: int) -> None:
        """Try bids until about `budget` clearings are spent, or nothing is left to try."""
        trials = self._trials
        self._best_profit = self._measure(self._truth, "truthful", 0.0, "").profit
        opened = self._truth
        self._open_first_lines()
        for share in _PASSES:
            end = round(share * budget) - 1
            if self._best is not opened:
                opened = self._best
                self._lines[:0] = self._lines_through(opened, "on top of the best bid so far")
            self._survey(trials.clearings + math.ceil(_SURVEY * (end - trials.clearings)))
            self._refine(end)
            self._survey(end)
            self._fill(end if share == 1 else 0)
            self._splice()

    def _open_first_lines(self) -> None:
        self._lines = self._lines_through(self._truth, "")
        names = tuple(self._truth)
        whole = {line.lever.name: line.lever for line in self._lines if line.assets == names}
        if self._conditions.periods > 1:
            peak = dict.fromkeys(names, Adjustment(periods=peak_periods(self._standing)))
            for name in whole.keys() & {"energy_price", "withhold_mw"}:
                self._lines.append(_Line(whole[name], peak, names, "at the peak only"))
        if {"no_load_adder", "energy_price"} <= whole.keys():
            # A unit that asks little to be on can ask more for energy and still be committed.
            lowest = min(whole["no_load_adder"].points)
            for base, context in (
                (Adjustment(no_load_markup=-1), "with no fixed costs"),
                (Adjustment(no_load_adder=lowest), "paying to be on"),
            ):
                lie = dict.fromkeys(names, base)
                self._lines.append(_Line(whole["energy_price"], lie, names, context))
        self._lines.sort(key=lambda line: (line.assets != names, line.context, line.lever.name))

    def _lines_through(self, base: Lie, context: str) -> list[_Line]:
        scopes = [self._assets, *([asset] for asset in self._assets if len(self._assets) > 1)]
        lines = []
        for scope in scopes:
            names = tuple(asset.name for asset in scope)
            label = context if scope is self._assets else f"{names[0]} only {context}".strip()
            for lever in levers_of(scope, self._standing):
                line = _Line(lever, base, names, label)
                settings = {getattr(base[name], lever.name) for name in names}
                if len(settings) == 1 and (here := settings.pop()) is not None:
                    # The base itself lies on the line, and has been cleared already.
                    line.samples[here] = self._measure(line.at(here), lever.name, here, label)
                lines.append(line)
        return lines

    def _survey(self, until: int) -> None:
        while waiting := [line for line in self._lines if line.untried()]:
            line = min(waiting, key=lambda line: len(line.lever.points) - len(line.untried()))
            if self._trials.clearings >= until:
                return
            self._sample(line, line.untried()[0])

    def _refine(self, until: int) -> None:
        while self._trials.clearings < until:
            scale = abs(self._best_profit) + abs(self._trials.baseline.profit)
            gaps = [(gap, line) for line in self._lines for gap in line.gaps(scale)]
            if not gaps:
                return
            gap, line = max(gaps, key=lambda each: each[0].ceiling)
            if gap.ceiling <= self._best_profit + 1e-5 * scale:
                return
            self._sample(line, gap.middle)

    def _fill(self, until: int) -> None:
        """Spend what is left on the widest gaps: a peak can hide between two poor samples."""
        while self._trials.clearings < until:
            gaps = [(gap, line) for line in self._lines for gap in line.gaps(0.0)]
            if not gaps:
                return
            gap, line = max(gaps, key=lambda each: each[0].width)
            if gap.width < _FILLED:
                return
            self._sample(line, gap.middle)
            self._refine(until)

    def _sample(self, line: _Line, setting: float) -> None:
        lie = line.at(setting)
        found = line.samples[setting] = self._measure(lie, line.lever.name, setting, line.context)
        if found.profit > self._best_profit + 1e-7 * (1 + abs(self._best_profit)):
            self._best, self._best_profit = lie, found.profit

    def _measure(self, lie: Lie, lever: str, setting: float, context: str) -> Measure:
        bid = {asset.name: lie[asset.name].bid(asset, self._conditions) for asset in self._assets}
        return self._trials.measure(bid, lever, setting, context)

    def _splice(self) -> None:
        """Bid in each period what earned most in it. Periods interact, so this is only a guess."""
        with_curves = [bool(getattr(asset, "cost_curve", ())) for asset in self._assets]
        cleared = [
            (bids, found.profit_by_period)
            for bids, found in self._trials.measures.items()
            if found.profit_by_period is not None
            and with_curves == [bool(getattr(bid, "cost_curve", ())) for bid in bids]
        ]
        if self._conditions.periods == 1 or not cleared:
            return
        winners = np.round([profits for _, profits in cleared], 6).argmax(axis=0)
        bid = {
            asset.name: splice(asset, [cleared[w][0][at] for w in winners], self._conditions)
            for at, asset in enumerate(self._assets)
        }
        self._trials.measure(bid, "spliced", math.nan, "the best bid of each period")
