"""Count violations, and say how far the counts can be trusted."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from gridgame.experiments.studies.stress.draws import Errors
from gridgame.experiments.studies.stress.real_time import RealTime, all_limits
from gridgame.market.base.series import Array

# The chance that every interval of a run holds at once.
CONFIDENCE = 0.99


def count_violations(
    real_time: RealTime, batches: Iterable[Errors], on_count: Callable[[int], None]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row for each limit in each period, and the worst row of each kind of limit."""
    watched = real_time.watched
    counts = {limit: np.zeros(each.applies.shape) for limit, each in watched.items()}
    excess_sums = {limit: np.zeros(each.applies.shape) for limit, each in watched.items()}
    spoilt = dict.fromkeys(watched, 0)
    samples = 0
    for errors in batches:
        size = errors.power_mw.shape[2]
        any_broken = {limit: np.zeros(size, dtype=bool) for limit in watched}
        for limit, period, amount in real_time.excesses(errors):
            broken = amount > watched[limit].tolerance
            rows = np.flatnonzero(broken.any(axis=1))
            broken = broken[rows]
            counts[limit][rows, period] += np.count_nonzero(broken, axis=1)
            excess_sums[limit][rows, period] += (amount[rows] * broken).sum(axis=1)
            any_broken[limit] |= broken.any(axis=0)
        for limit, flags in any_broken.items():
            spoilt[limit] += int(flags.sum())
        samples += size
        on_count(samples)

    rates = _rates(real_time, counts, excess_sums, samples)
    return rates, _worst(rates, {limit: count / samples for limit, count in spoilt.items()})


def joint_intervals(counts: Array, samples: int) -> tuple[Array, Array]:
    """Return exact binomial (Clopper-Pearson) intervals, widened to hold together (Bonferroni).

    Among hundreds of rates that are each truly 5%, some come out well above 5% by luck. Intervals
    that hold one at a time would call those broken promises.
    """
    tail = (1 - CONFIDENCE) / (2 * max(len(counts), 1))
    low = betaincinv(np.maximum(counts, 1), samples - counts + 1, tail)
    high = 1 - betaincinv(np.maximum(samples - counts, 1), counts + 1, tail)
    return np.where(counts > 0, low, 0.0), np.where(counts < samples, high, 1.0)


def _rates(
    real_time: RealTime, counts: dict[str, Array], excess_sums: dict[str, Array], samples: int
) -> pd.DataFrame:
    cells = [
        (limit, each.names[row], t + 1, each.risk[row], int(counts[limit][row, t]), total)
        for limit, each in real_time.watched.items()
        for (row, t), total in np.ndenumerate(excess_sums[limit])
        if each.applies[row, t] > 0.5
    ]
    types = {"period": int, "risk_level": float, "violations": int, "excess": float}
    rates = pd.DataFrame(cells, columns=["limit", "name", *types]).astype(types)
    limits = all_limits()
    is_promised = np.array([limits[limit].is_promised for limit in rates["limit"]], dtype=bool)
    risk_level = rates.pop("risk_level")
    rates.insert(3, "promised", risk_level.where(is_promised))
    violations = rates["violations"]
    rates["rate"] = violations / samples
    rates["low"], rates["high"] = joint_intervals(violations.to_numpy(dtype=float), samples)
    rates["mean_excess"] = rates.pop("excess") / violations.where(violations > 0)
    rates["unit"] = [limits[limit].unit for limit in rates["limit"]]
    rates["broken_promise"] = rates["low"] > rates["promised"]
    rates["risk_level"], rates["above_risk_level"] = risk_level, rates["low"] > risk_level
    return rates


def _worst(rates: pd.DataFrame, any_rates: dict[str, float]) -> pd.DataFrame:
    kinds = rates.groupby("limit", sort=False)
    # Both ends of an interval rise with the count, so this row's interval is also the maximum's.
    worst = rates.loc[kinds["rate"].idxmax()].drop(columns="violations").reset_index(drop=True)
    for flag in ("broken_promise", "above_risk_level"):
        worst[flag] = worst["limit"].map(kinds[flag].any()).astype(bool)
    after_promise = list(worst.columns).index("broken_promise") + 1
    worst.insert(after_promise, "anywhere", worst["limit"].map(any_rates))
    # Where nothing ever broke, no place is the worst.
    worst["period"] = worst["period"].astype("Int64").where(worst["rate"] > 0)
    worst["name"] = worst["name"].where(worst["rate"] > 0)
    return worst
