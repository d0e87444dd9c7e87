"""Late play as one figure for each game, and the means and paired differences of those."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import pandas as pd

from gridgame.agents.games.lineup import Lineup
from gridgame.agents.strategies.fixed import Markup, Replay, Truthful, Withholding
from gridgame.experiments.results.intervals import Estimate, estimate, paired_difference
from gridgame.experiments.studies.simulate.settling import late_play
from gridgame.experiments.studies.simulate.tables import Gain, Ledger

# By firm and measure, then by replication. The firm is "" for a measure of the whole market.
Sample = Mapping[tuple[str, str], Mapping[Any, float]]

COMPARED = (
    *("consumer_payment", "consumer_cost", "system_cost", "lost_load_mwh", "welfare"),
    *("total_profit", "profit"),
)
DIFFERENCE_COLUMNS = ("measure", "firm", "a", "b", "mean", "ci_low", "ci_high", "pairs")
PROFITS = ("profit", "baseline_profit", "realised_profit")


@dataclass(frozen=True)
class LateMeans:
    # By variant.
    samples: Mapping[str, Sample]
    # The variants in which chance is shown to play no part.
    exact: Collection[str]
    # By variant, the replications that were played to the end. Only those are compared.
    finished: Mapping[str, Collection[int]]

    def of(self, variant: str, measure: str, firm: str = "") -> Estimate:
        found = estimate(self.samples[variant].get((firm, measure), {}).values())
        return _as_exact(found) if variant in self.exact else found

    def difference(self, a: str, b: str, measure: str, firm: str = "") -> Estimate:
        first, second = (self.samples[name].get((firm, measure), {}) for name in (a, b))
        both = {n: x for n, x in first.items() if n in self.finished[a] and n in self.finished[b]}
        found = paired_difference(both, second)
        return _as_exact(found) if a in self.exact and b in self.exact else found

    def differences(self) -> pd.DataFrame:
        rows = [
            (measure, firm, a, b, found.mean, found.ci_low, found.ci_high, found.samples)
            for a, b in combinations(self.samples, 2)
            for firm, measure in compared(self.samples[a], self.samples[b])
            if (found := self.difference(a, b, measure, firm)).samples
        ]
        return pd.DataFrame(rows, columns=list(DIFFERENCE_COLUMNS))


def compared(a: Sample, b: Sample) -> Iterator[tuple[str, str]]:
    return (what for what in a if what[1] in COMPARED and what in b)


def late_means(
    tables: Mapping[str, pd.DataFrame], gains: Sequence[Gain], exact: Collection[str], rounds: int
) -> LateMeans:
    """`rounds` is the length of a finished game."""
    game = ["variant", "replication"]
    market = late_play(tables["rounds"]).groupby(game, sort=False).mean().drop(columns="round")
    money = [name for name in PROFITS if name in tables["profits"]]
    by_round = late_play(tables["profits"]).groupby([*game, "firm", "round"], sort=False)[money]
    firms = by_round.sum(min_count=1).groupby([*game, "firm"], sort=False).mean()
    firms["extra_profit"] = firms["profit"] - firms["baseline_profit"]
    market["extra_payment"] = market["consumer_payment"] - market["baseline_consumer_payment"]
    market["total_profit"] = firms["profit"].groupby(game).sum()
    samples: dict[str, dict[tuple[str, str], dict[Hashable, float]]] = defaultdict(dict)
    for table in (market, firms):
        for measure, column in table.items():
            for (variant, replication, *firm), value in zip(table.index, column, strict=True):
                what = ("".join(firm), str(measure))
                samples[variant].setdefault(what, {})[replication] = value
    for variant, replication, firm, gain, *_ in gains:
        if gain is not None:
            samples[variant].setdefault((firm, "regret"), {})[replication] = gain
    ends = tables["rounds"][tables["rounds"]["round"] == rounds]
    finished = {name: set(ends.loc[ends["variant"] == name, "replication"]) for name in samples}
    return LateMeans(dict(samples), exact, finished)


def is_free_of_chance(lineup: Lineup, ledgers: Sequence[Ledger]) -> bool:
    """Whether it can be shown that every replication of a variant is the same game."""
    variation, rules = lineup.experiment.variation, lineup.experiment.rules
    # Any other strategy, even a subclass of these, may draw numbers.
    fixed = (Truthful, Markup, Withholding, Replay)
    return (
        not (variation.load or variation.wind or variation.forecast_errors or rules.time_limit)
        and all(type(strategy) in fixed for _, _, strategy in lineup.entries)
        and not any(rows.may_have_drawn_lots for ledger in ledgers for rows in ledger.rows)
    )


def _as_exact(found: Estimate) -> Estimate:
    return found._replace(std=0.0, ci_low=found.mean, ci_high=found.mean)
