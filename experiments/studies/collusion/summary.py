"""The figures of one variant's learning runs."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import betaincinv

from gridgame.agents.finite.learning import Arena, Learnt
from gridgame.agents.finite.nash import expected
from gridgame.agents.finite.solution import Solution
from gridgame.experiments.results.intervals import CONFIDENCE, Estimate, estimate
from gridgame.market.base.series import Array

UNDEFINED = "undefined"
NOT_CONVERGED = "not converged"
NO_EXCESS = "no excess profit"
UNPUNISHED = "high profit without punishment"
SOME = "collusion in some replications"
MOST = "collusion"

SHARES = ("punished_share", "forced_share", "collusive_share", "steady_share")


@dataclass(frozen=True)
class Played:
    solution: Solution
    arena: Arena
    learnt: Learnt

    @cached_property
    def nash_profit(self) -> float:
        """The players' total in the most profitable one-shot equilibrium, or NaN without one."""
        total = self.solution.table.profits.sum(axis=0)
        return max((expected(total, each) for each in self.solution.equilibria), default=math.nan)

    @cached_property
    def cartel_profit(self) -> float:
        return float(self.solution.table.profits.sum(axis=0).max())

    @cached_property
    def measures(self) -> dict[str, Array]:
        """Each has a value for each replication."""
        learnt, noise = self.learnt, self.arena.tolerance * len(self.arena.learners)
        total, room = learnt.money[:-1].sum(axis=0), self.cartel_profit - self.nash_profit
        excess = np.where(abs(total - self.nash_profit) <= noise, 0.0, total - self.nash_profit)
        punished = np.mean([each.is_punished for each in learnt.deviations], axis=0)
        by_rivals = np.mean([each.is_punished & each.is_answered for each in learnt.deviations], 0)
        return {
            "total_profit": total,
            "consumer_payment": learnt.money[-1],
            "collusion_index": excess / (room if room > noise else math.nan),
            "punished_share": punished,
            "forced_share": np.mean([each.is_forced for each in learnt.deviations], axis=0),
            "collusive_share": by_rivals * (excess > 0),
            "steady_share": 1.0 * (abs(learnt.money - learnt.money_before) <= noise).all(axis=0),
        }

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        return {
            name: _share(values) if name in SHARES else estimate(values)
            for name, values in self.measures.items()
        }

    @property
    def finding(self) -> str:
        """Collusion is profit above the one-shot equilibrium's together with punishment."""
        index, collusive = self.estimates["collusion_index"], self.estimates["collusive_share"]
        if math.isnan(index.mean):
            return UNDEFINED
        # Values that are still being learnt can punish by accident.
        if self.estimates["steady_share"].mean <= 0.5:
            return NOT_CONVERGED
        if collusive.mean > 0:
            is_most = collusive.ci_low > 0.5 or collusive.mean == 1
            return MOST if is_most else SOME
        is_above = index.ci_low > 0 if index.samples > 1 else index.mean > 0
        return UNPUNISHED if is_above else NO_EXCESS


def summarise(played: Played) -> dict[str, Any]:
    players = list(played.arena.learners)
    profits = dict(zip(players, map(estimate, played.learnt.money[:-1]), strict=True))
    return {
        "finding": played.finding,
        "profits": {firm: each.mean for firm, each in profits.items()},
        **{name: each.mean for name, each in played.estimates.items()},
        "intervals": {"profits": {firm: _ends(each) for firm, each in profits.items()}}
        | {name: _ends(each) for name, each in played.estimates.items()},
        "nash_profit": played.nash_profit,
        "cartel_profit": played.cartel_profit,
        "complete": played.solution.complete,
    }


def _share(values: Array) -> Estimate:
    """Clopper and Pearson's interval, which unlike Student's has a width at 0% and at 100%."""
    found, tail = estimate(values), (1 - CONFIDENCE) / 2
    if found.samples < 2:
        return found
    hits, misses = values.sum(), (1 - values).sum()
    low = float(betaincinv(hits, misses + 1, tail)) if hits else 0.0
    high = float(betaincinv(hits + 1, misses, 1 - tail)) if misses else 1.0
    return found._replace(ci_low=low, ci_high=high)


def _ends(found: Estimate) -> tuple[float, float] | None:
    return None if math.isnan(found.ci_low) else (found.ci_low, found.ci_high)
