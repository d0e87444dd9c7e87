"""A sweep's runs as one tidy table, and the means and differences that follow from it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any

import pandas as pd

from gridgame.experiments.results.intervals import Estimate, estimate, in_figures, paired_difference
from gridgame.experiments.studies.simulate.means import DIFFERENCE_COLUMNS, Sample, compared
from gridgame.experiments.studies.sweep.plan import Run
from gridgame.experiments.studies.sweep.record import RunRecord

# A point of the grid, as its label on each axis.
Point = tuple[Any, ...]

# Along an axis with more values than this, only neighbours are compared.
_MOST_FOR_ALL_PAIRS = 6


def samples_of(runs: Sequence[Run], records: Mapping[str, RunRecord]) -> dict[Point, Sample]:
    """Each point's values by seed and replication, which every point shares."""
    samples: dict[Point, Any] = {}
    for run in runs:
        own = samples.setdefault(tuple(run.setting.values()), {})
        for firm, measure, value in records[run.key].values:
            own.setdefault((firm, measure), {})[run.seed, run.replication] = value
    return samples


def market_estimate(sample: Sample, measure: str) -> Estimate:
    return estimate(sample.get(("", measure), {}).values())


def figure(found: Estimate) -> str:
    return in_figures(found, decimals=4 if 5e-5 < abs(found.mean) < 0.1 else 2)


def sweep_tables(
    runs: Sequence[Run],
    records: Mapping[str, RunRecord],
    samples: Mapping[Point, Sample],
    show: Sequence[str],
) -> dict[str, pd.DataFrame]:
    """Rows follow the plan, and never the order in which runs finished."""
    keys = list(runs[0].setting)
    results, failures = [], []
    finished: Counter[Point] = Counter()
    for run in runs:
        point, record = tuple(run.setting.values()), records[run.key]
        finished[point] += record.cause is None
        if record.cause is not None:
            failures.append((*point, run.seed, run.replication, record.cause))
        results += [(*point, run.seed, run.replication, *value) for value in record.values]
    means = [
        (*point, *what, found.samples, found.mean, found.std, found.ci_low, found.ci_high)
        for point, own in samples.items()
        for what, values in own.items()
        for found in [estimate(values.values())]
    ]
    shown = [name for name in show if any(("", name) in own for own in samples.values())]
    overview, estimates = [], []
    for point, own in samples.items():
        start, row = (*point, finished[point]), [market_estimate(own, name) for name in shown]
        ends = (end for each in row for end in (each.ci_low, each.ci_high))
        overview.append((*start, *(each.mean for each in row), *ends))
        estimates.append((*start, *(figure(each) if each.samples else "" for each in row)))
    which = [*keys, "seed", "replication"]
    intervals = [f"{name}_{end}" for name in shown for end in ("ci_low", "ci_high")]
    figures = ["runs", "mean", "std", "ci_low", "ci_high"]
    return {
        "estimates": pd.DataFrame(estimates, columns=[*keys, "runs", *shown]),
        "overview": pd.DataFrame(overview, columns=[*keys, "runs", *shown, *intervals]),
        "failures": pd.DataFrame(failures, columns=[*which, "cause"]),
        "means": pd.DataFrame(means, columns=[*keys, "firm", "measure", *figures]),
        "differences": _differences(keys, samples),
        "results": pd.DataFrame(results, columns=[*which, "firm", "measure", "value"]),
    }


def _differences(keys: Sequence[str], samples: Mapping[Point, Sample]) -> pd.DataFrame:
    """The column of the setting that is `varied` is empty, since `a` and `b` hold its values."""
    rows = []
    for axis, a, b in _pairs(keys, list(samples)):
        start = (*a[:axis], None, *a[axis + 1 :], keys[axis])
        for firm, measure in compared(samples[a], samples[b]):
            found = paired_difference(samples[a][firm, measure], samples[b][firm, measure])
            figures = (found.mean, found.ci_low, found.ci_high, found.samples)
            rows += [(*start, measure, firm, a[axis], b[axis], *figures)] if found.samples else []
    table = pd.DataFrame(rows, columns=[*keys, "varied", *DIFFERENCE_COLUMNS], dtype=object)
    return table.astype(dict.fromkeys(("mean", "ci_low", "ci_high"), float) | {"pairs": int})


def _pairs(keys: Sequence[str], points: Sequence[Point]) -> Iterator[tuple[int, Point, Point]]:
    """The points that differ on one axis alone, variants first."""
    for axis in sorted(range(len(keys)), key=lambda axis: keys[axis] != "variant"):
        lines: dict[Point, list[Point]] = defaultdict(list)
        for point in points:
            lines[*point[:axis], *point[axis + 1 :]].append(point)
        for line in lines.values():
            has_all = keys[axis] == "variant" or len(line) <= _MOST_FOR_ALL_PAIRS
            for a, b in combinations(line, 2) if has_all else pairwise(line):
                yield axis, a, b
