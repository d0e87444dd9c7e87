"""What the counts mean, in plain words."""

from typing import Any

import pandas as pd

from experiments.results.wording import counted, listed, period_ranges
from experiments.studies.stress.counting import CONFIDENCE
from experiments.studies.stress.limits import LIMITS


def stress_verdict(rates: pd.DataFrame, samples: int, source: str) -> str:
    promised = rates[rates["promised"].notna()]
    broken = promised[promised["broken_promise"]]
    if len(broken):
        kinds = [LIMITS[limit].description for limit in broken["limit"].unique()]
        lines = [f"The promised risk is exceeded for {listed(kinds)}."]
        lines += [_broken(cells) for _, cells in broken.groupby("limit", sort=False)]
    elif (promised["high"] > 2 * promised["promised"]).any():
        lines = ["No promise is shown to be broken, but there are too few samples to be sure."]
    else:
        lines = ["No limit breaks more often than promised, within sampling error."]

    unpromised = rates[rates["promised"].isna() & (rates["violations"] > 0)]
    if len(unpromised):
        lines.append("The market promises nothing about these, and they break too:")
        for _, cells in unpromised.groupby("limit", sort=False):
            lines.append(_item(cells.loc[cells["rate"].idxmax()]) + ".")
    lines.append(
        f"From {counted(samples, 'sample')} of {source}. The highest of many rates is high partly "
        f"by luck, so the intervals are widened to hold all together with {CONFIDENCE:.0%} "
        "confidence, and a promise counts as broken only if a whole interval lies above it."
    )
    return "\n".join(lines)


def _broken(cells: pd.DataFrame) -> str:
    worst = cells.loc[(cells["rate"] / cells["promised"]).idxmax()]
    line = f"{_item(worst)}, against a promised {100 * worst['promised']:.3g}%."
    if len(cells) > 1:
        line += f" The promise fails in {period_ranges(set(cells['period']))}."
    return line


def _item(cell: Any) -> str:
    who = "" if cell["limit"] == "inertia" else f"{cell['name']}, "
    return (
        f"- {LIMITS[cell['limit']].description.capitalize()} breaks in up to {cell['rate']:.2%} "
        f"of samples ({cell['low']:.2%} to {cell['high']:.2%}; {who}period {cell['period']})"
    )
