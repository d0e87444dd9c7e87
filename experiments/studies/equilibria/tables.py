"""The tables of one solved game. `collusion` shares those of the menus and the payoffs."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gridgame.agents.finite.nash import best_gains
from gridgame.agents.finite.solution import Solution
from gridgame.agents.games.menus import Action, MenuGame
from gridgame.experiments.studies.equilibria.summary import Solved, Summary, market_measures
from gridgame.experiments.studies.simulate.rows import bid_as_json
from gridgame.market.assets.registry import kind_of

GAME_TABLES = {
    "actions": "Each player's menu",
    "profiles": "The market at each profile of actions",
    "payoffs": "Each player's profit at each profile, and its gain from a best response, in $",
}


def game_tables(solution: Solution) -> dict[str, pd.DataFrame]:
    table, game = solution.table, solution.table.game
    count, numbers = len(game.players), np.arange(game.size)
    actions = [
        {"firm": firm, "action": place, "label": action.label} | _bid_columns(game, firm, action)
        for firm, menu in game.menus.items()
        for place, action in enumerate(menu)
    ]
    profiles = (
        {"profile": numbers}
        | {name: values.ravel() for name, values in market_measures(table).items()}
        | {"commitments": np.nan_to_num(table.measure("commitments")).astype(int).ravel()}
        | {"cause": [cell.cause or "" for cell in table.cells]}
    )
    gains = best_gains(table.profits).reshape(count, -1).T.ravel()
    payoffs = {
        "profile": numbers.repeat(count),
        "firm": list(game.players) * game.size,
        "action": np.indices(game.shape).reshape(count, -1).T.ravel(),
        "profit": table.profits.reshape(count, -1).T.ravel(),
        "gain": gains,
        "is_best_response": gains <= solution.tolerance,
    }
    return dict(zip(GAME_TABLES, map(pd.DataFrame, (actions, profiles, payoffs)), strict=True))


def energy_ask(game: MenuGame, firm: str, action: Action) -> float:
    """The highest price per MWh in each of a firm's bids, averaged over assets and periods."""
    assets, periods = game.case.firms[firm], game.case.periods
    asks = [kind_of(a).energy_prices(a, action.bids[a.name], periods)[1] for a in assets]
    return float(np.mean(asks))


def solved_tables(solved: Solved, summary: Summary) -> dict[str, pd.DataFrame]:
    game = solved.solution.table.game
    equilibria, strategies = [], []
    for number, (kind, found) in enumerate(_listed(summary), 1):
        market = {key: value for key, value in found.items() if not isinstance(value, Mapping)}
        equilibria.append({"equilibrium": number, "kind": kind} | market)
        for firm, profit in found["profits"].items():
            chances = (
                enumerate(found["probabilities"][firm])
                if kind == "mixed"
                else [(found["actions"][firm], 1.0)]
            )
            strategies += [
                (number, firm, place, game.menus[firm][place].label, chance, profit)
                for place, chance in chances
                if chance
            ]
    growth = [
        (number, *row, most if math.isfinite(most) else math.nan)
        for number, step in enumerate(solved.history)
        for *row, most in zip(
            game.players, step.shape, step.profits, step.gains, step.most_gains, strict=True
        )
    ]
    paid = [each["consumer_payment"] for each in summary["pure"] + summary["mixed"]] or [math.nan]
    coarse = summary["coarse_correlated"]["consumer_payment"] or (math.nan, math.nan)
    overview = {
        "pure": len(summary["pure"]),
        "mixed": len(summary["mixed"]),
        "nash_low": min(paid),
        "nash_high": max(paid),
        "coarse_low": coarse[0],
        "coarse_high": coarse[1],
        "truthful": summary["truthful"]["consumer_payment"],
        "nash_conv": summary["nash_conv"],
    }
    return game_tables(solved.solution) | {
        "variants": pd.DataFrame([overview]),
        "equilibria": pd.DataFrame(
            equilibria, columns=["equilibrium", "kind", *summary["truthful"]]
        ),
        "strategies": pd.DataFrame(
            strategies, columns=["equilibrium", "firm", "action", "label", "probability", "profit"]
        ),
        "growth": pd.DataFrame(
            growth, columns=["step", "firm", "actions", "profit", "gain", "gain_upper_bound"]
        ),
    }


def stacked(by_variant: Mapping[str, Mapping[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Join each table of all variants, with the variant as its first column."""
    joined = {}
    for name, first in next(iter(by_variant.values())).items():
        parts = [own[name].assign(variant=variant) for variant, own in by_variant.items()]
        whole = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
        joined[name] = whole[["variant", *first.columns]]
    return joined


def _listed(summary: Summary) -> Iterator[tuple[str, Summary]]:
    return ((kind, each) for kind in ("pure", "mixed", "undecided") for each in summary[kind])


def _bid_columns(game: MenuGame, firm: str, action: Action) -> dict[str, Any]:
    assets = game.case.firms[firm]
    bids = {a.name: json.loads(bid_as_json(a, action.bids[a.name])) for a in assets}
    return {
        "energy_ask": energy_ask(game, firm, action),
        "bids": json.dumps(bids, ensure_ascii=False),
    }
