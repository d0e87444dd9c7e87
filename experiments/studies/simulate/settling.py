"""Whether play has converged, judged on the last quarter of each game."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gridgame.agents.games.experiment import Experiment
from gridgame.experiments.results.wording import HALF_A_CENT
from gridgame.experiments.studies.simulate.rows import bid_columns
from gridgame.experiments.studies.simulate.tables import Gain
from gridgame.experiments.studies.simulate.trends import has_shifted, has_trend
from gridgame.market.base.series import Array

LEAST_WINDOW = 5
# A firm keeps to one action if that fills this much of the window.
USUAL_SHARE = 0.8
# Regret, or a move in profit, is small up to the larger of these parts of the firm's late profit
# and of what consumers pay.
SMALL_OF_PROFIT = 0.05
SMALL_OF_PAYMENT = 0.001
# Undercutting takes tiny steps, so a bid counts as moving from this part of its size.
_SMALL_OF_BID = 1e-6
_MOST_ACTIONS = 5

# From least to most at rest. A game takes the lowest of its firms.
STATES = ("too short", "moving", "steady", "settled")
CONDITIONS = ("actions", "profits", "regret")
FAILED, UNMEASURED, PASSED = "failed", "not measured", "passed"


def window(rounds: int) -> int:
    """The number of rounds that count as late play."""
    return min(rounds, max(LEAST_WINDOW, rounds // 4))


def late_play(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows of each game's last window."""
    last = table.groupby(["variant", "replication"], sort=False)["round"].transform("max")
    return table[table["round"] > last - last.map(window)]


def least_settled(states: pd.Series) -> str:
    return min(states, key=STATES.index)


def worst(checks: Any) -> str:
    return min(checks, key=(FAILED, UNMEASURED, PASSED).index)


def convergence_of(settling: pd.DataFrame) -> dict[str, Any]:
    """For some rows of `settling`: how each condition fared, and whether all were met."""
    checks = {f"{name}_check": worst(settling[f"{name}_check"]) for name in CONDITIONS}
    return {"converged": {FAILED: False, PASSED: True}.get(worst(checks.values()))} | checks


def settling_table(
    tables: Mapping[str, pd.DataFrame], gains: Sequence[Gain], variants: Mapping[str, Experiment]
) -> pd.DataFrame:
    """A row for each game and firm. `tables` are those of the rounds."""
    keys = ["variant", "replication"]
    regrets = {gain[:3]: gain.gain for gain in gains}
    payments = late_play(tables["rounds"]).groupby(keys)["consumer_payment"].mean()
    played = tables["bids"].assign(**tables["profits"][["profit", "baseline_profit"]])
    rows = []
    for key, game in played.groupby(keys, sort=False):
        floor = max(SMALL_OF_PAYMENT * abs(payments[key]), HALF_A_CENT)
        for row in _firms(game, variants[str(key[0])], floor):
            regret = regrets.get((*key, row["firm"]))
            is_large = None if regret is None else regret > row["tolerance"]
            rows.append(
                dict(zip(keys, key, strict=True)) | row | {"regret_check": _check(is_large)}
            )
    return pd.DataFrame(rows)


def _check(has_failed: bool | None) -> str:
    return UNMEASURED if has_failed is None else FAILED if has_failed else PASSED


def _firms(game: pd.DataFrame, experiment: Experiment, floor: float) -> Iterator[dict[str, Any]]:
    rounds = int(game["round"].max())
    size, is_short = window(rounds), rounds < 2 * LEAST_WINDOW
    # A row for each round of late play and the span before it, and a column for each asset.
    by_round = {name: game[name].to_numpy().reshape(rounds, -1)[-2 * size :] for name in game}
    carries = bool(experiment.variation.carries)
    # With the same actions in every round, and nothing carried over, only chance moves a profit.
    can_trend = carries or any(
        (by_round[name][-size:] != by_round[name][-1]).any() for name in ("action", "bid")
    )
    switched = {s.firm for s in experiment.switches if max(rounds - size, 1) < s.round <= rounds}
    for firm in dict.fromkeys(by_round["firm"][0]):
        own = {name: each[:, by_round["firm"][0] == firm] for name, each in by_round.items()}
        actions = list(map(tuple, own["action"]))
        [(usual, times)] = Counter(actions[-size:]).most_common(1)
        is_mixed = times / size < USUAL_SHARE
        profit = own["profit"].sum(axis=1)
        # Against the baseline, so that a run of high load does not pass for a change in play.
        excess = profit - own["baseline_profit"].sum(axis=1)
        tolerance = max(SMALL_OF_PROFIT * abs(profit[-size:].mean()), floor)
        bids_move = profits_move = None
        if not is_short:
            bids_move = any(_moves(*each, size, is_mixed) for each in _bidding(own, actions, size))
            # A carried state can run down under truthful play too.
            profits = (excess, profit) if carries else (excess,)
            profits_move = can_trend and any(_moves(p, tolerance, size, is_mixed) for p in profits)
        bids_move = firm in switched or bids_move
        state = "moving" if bids_move or profits_move else "steady" if is_mixed else "settled"
        yield {
            "firm": firm,
            "strategy": own["strategy"][-1, 0],
            "state": "too short" if is_short else state,
            "usual_action": _joint_action(own["agent"][0].tolist(), usual),
            "usual_share": times / size,
            "profit_drift": (
                excess[-size:].mean() - excess[:-size].mean() if rounds > size else np.nan
            ),
            "tolerance": tolerance,
            "switched": firm in switched,
            "actions_check": _check(bids_move),
            "profits_check": _check(profits_move),
        }


def _moves(series: Array, least: float, size: int, is_mixed: bool) -> bool:
    """Mixed play scatters, so a slow trend may show only against the span before."""
    late = series[-size:]
    return has_trend(late, least) or (is_mixed and has_shifted(series[:-size], late, least))


def _bidding(
    own: Mapping[str, np.ndarray], actions: Sequence[tuple[str, ...]], size: int
) -> Iterator[tuple[Array, float]]:
    """Each series that describes a firm's actions, with the least move in it that counts."""
    for name in bid_columns():
        if name in own and not name.endswith("_cost"):
            cost = own.get(name.removesuffix("_ask") + "_cost", 0.0)
            for series, stated in zip((own[name] - cost).T, own[name].T, strict=True):
                yield series, _SMALL_OF_BID * max(np.abs(stated).max(), 1.0)
    # The columns leave some fields of a bid out.
    for action, times in Counter(actions[-size:]).most_common(_MOST_ACTIONS):
        if times > 1:
            yield np.array([each == action for each in actions], dtype=float), _SMALL_OF_BID


def _joint_action(names: list[str], actions: tuple[str, ...]) -> str:
    if len(set(actions)) == 1:
        return actions[0]
    return "; ".join(f"{name}: {action}" for name, action in zip(names, actions, strict=True))
