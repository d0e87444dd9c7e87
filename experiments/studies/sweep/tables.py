"""A sweep's runs as one tidy table, and the means that follow from it."""

import math
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from scipy.special import stdtrit

from gridgame.experiments.studies.sweep.plan import Run
from gridgame.experiments.studies.sweep.record import RunRecord

CONFIDENCE = 0.95


def sweep_tables(
    runs: Sequence[Run], records: Mapping[str, RunRecord], show: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """Rows follow the plan, and never the order in which runs finished."""
    keys = list(runs[0].setting)
    results, failures = [], []
    samples: dict[tuple[Any, ...], dict[tuple[str, str], list[float]]] = {}
    finished: dict[tuple[Any, ...], int] = defaultdict(int)
    for run in runs:
        setting, record = tuple(run.setting.values()), records[run.key]
        own = samples.setdefault(setting, defaultdict(list))
        finished[setting] += record.cause is None
        if record.cause is not None:
            failures.append((*setting, run.seed, run.replication, record.cause))
        for firm, measure, value in record.values:
            results.append((*setting, run.seed, run.replication, firm, measure, value))
            own[firm, measure].append(value)
    means = [
        (*setting, *what, len(values), *mean_and_interval(values))
        for setting, own in samples.items()
        for what, values in own.items()
    ]
    shown = [name for name in show if any(("", name) in own for own in samples.values())]
    overview = [
        (*setting, finished[setting], *(_mean(own.get(("", name))) for name in shown))
        for setting, own in samples.items()
    ]
    which = [*keys, "seed", "replication"]
    figures = ["runs", "mean", "std", "ci_low", "ci_high"]
    return {
        "overview": pd.DataFrame(overview, columns=[*keys, "runs", *shown]),
        "failures": pd.DataFrame(failures, columns=[*which, "cause"]),
        "means": pd.DataFrame(means, columns=[*keys, "firm", "measure", *figures]),
        "results": pd.DataFrame(results, columns=[*which, "firm", "measure", "value"]),
    }


def mean_and_interval(values: Sequence[float]) -> tuple[float, float, float, float]:
    """The mean, the sample's standard deviation, and Student's interval for the mean."""
    mean, count = _mean(values), len(values)
    if count < 2:
        return mean, math.nan, math.nan, math.nan
    deviation = statistics.stdev(values)
    half_width = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * deviation / count**0.5
    return mean, deviation, mean - half_width, mean + half_width


def _mean(values: Sequence[float] | None) -> float:
    return statistics.mean(values) if values else math.nan
