"""The tables of the learning runs."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from gridgame.agents.finite.deviation import PATH_ROUNDS
from gridgame.agents.finite.learning import stretch_ends
from gridgame.experiments.results.intervals import Estimate, estimate
from gridgame.experiments.studies.collusion.summary import Played
from gridgame.experiments.studies.equilibria.tables import energy_ask, game_tables

_FIGURES = ["mean", "std", "ci_low", "ci_high"]
_COMPARED = ("total_profit", "consumer_payment", "collusion_index", "punished_share")


def played_tables(played: Played, rounds: int) -> dict[str, pd.DataFrame]:
    learnt, players = played.learnt, list(played.arena.learners)
    numbers = np.arange(1, learnt.money.shape[1] + 1)
    series = [*((firm, "profit") for firm in players), ("", "consumer_payment")]
    means = [
        (f, "profit", *_figures(estimate(own)))
        for f, own in zip(players, learnt.money, strict=False)
    ]
    means += [("", name, *_figures(each)) for name, each in played.estimates.items()]
    trajectory = [
        (end, *name, *_figures(estimate(values)))
        for end, money in zip(stretch_ends(rounds), learnt.trajectory, strict=True)
        for name, values in [
            *zip(series, money, strict=True),
            (("", "total_profit"), money[:-1].sum(axis=0)),
        ]
    ]
    firms = [
        pd.DataFrame({"replication": numbers, "firm": firm, "profit": profit}).assign(
            is_forced=each.is_forced, deviation_gain=each.gain, is_punished=each.is_punished
        )
        for firm, profit, each in zip(players, learnt.money[:-1], learnt.deviations, strict=True)
    ]
    shown = {name: played.estimates[name].mean for name in _COMPARED}
    return game_tables(played.solution) | {
        "variants": pd.DataFrame([{"finding": played.finding} | shown]),
        "means": pd.DataFrame(means, columns=["firm", "measure", *_FIGURES]),
        "replications": pd.DataFrame({"replication": numbers} | played.measures),
        "firms": pd.concat(firms, ignore_index=True),
        "trajectory": pd.DataFrame(trajectory, columns=["round", "firm", "measure", *_FIGURES]),
        "deviation": pd.DataFrame(
            _paths(played), columns=["deviator", "round", "firm", "measure", *_FIGURES, "usual"]
        ),
    }


def differences(played: Mapping[str, Played]) -> list[dict[str, Any]]:
    """The variants share their draws, so they are compared replication by replication."""
    found = []
    for a, b in combinations(played, 2):
        for name in _COMPARED:
            each = estimate(played[b].measures[name] - played[a].measures[name])
            ends = {"mean": each.mean, "ci_low": each.ci_low, "ci_high": each.ci_high}
            found.append({"measure": name, "a": a, "b": b} | ends)
    return found


def _paths(played: Played) -> Iterator[tuple[Any, ...]]:
    """Means over the replications in which there was a deviation to force, or else over all."""
    game = played.solution.table.game
    places = np.indices(game.shape).reshape(len(game.shape), -1)
    by_profile = {}
    for n, (firm, menu) in enumerate(game.menus.items()):
        asks = np.array([energy_ask(game, firm, action) for action in menu])
        by_profile[firm, "action"], by_profile[firm, "energy_ask"] = places[n], asks[places[n]]
        by_profile[firm, "profit"] = played.arena.money[n]
    for deviator, each in zip(game.players, played.learnt.deviations, strict=True):
        counted = each.is_forced | ~each.is_forced.any()
        for number, path, usual in zip(PATH_ROUNDS, each.path, each.usual_path, strict=True):
            for name, values in by_profile.items():
                figures = _figures(estimate(values[path[counted]]))
                yield deviator, number, *name, *figures, float(values[usual[counted]].mean())


def _figures(found: Estimate) -> tuple[float, ...]:
    return tuple(getattr(found, name) for name in _FIGURES)
