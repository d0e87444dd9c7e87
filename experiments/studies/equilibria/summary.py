"""The figures of one solved game, as `--json` gives them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridgame.agents.finite.correlated import coarse_correlated_range
from gridgame.agents.finite.double_oracle import Step
from gridgame.agents.finite.nash import Mixture, Places, as_mixture, expected, menu_gains
from gridgame.agents.finite.solution import Solution
from gridgame.agents.games.payoffs import MEASURES, Payoffs, PayoffTable
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.series import Array

Summary = dict[str, Any]

# What consumers pay, and the cost of what they go without, less the value of what they buy.
BURDEN = "consumer_cost"
_RANGED = ("consumer_payment", BURDEN, "system_cost", "welfare", "inertia_price")


@dataclass(frozen=True)
class Solved:
    solution: Solution
    truthful: Payoffs
    # Empty unless the menus were grown.
    history: Sequence[Step]
    # The sizes of the menus before that.
    given_shape: tuple[int, ...]


def market_measures(table: PayoffTable) -> dict[str, Array]:
    return _with_burden({name: table.measure(name) for name in MEASURES})


def summarise(solved: Solved) -> Summary:
    solution, table = solved.solution, solved.solution.table
    game, measures = table.game, market_measures(table)

    def by_player(values: Any) -> dict[str, Any]:
        return dict(zip(game.players, values, strict=True))

    def at(mixture: Mixture) -> Summary:
        profits = by_player(expected(own, mixture) for own in table.profits)
        return {"profits": profits} | {k: expected(v, mixture) for k, v in measures.items()}

    def pure(places: Places) -> Summary:
        return {"actions": by_player(places)} | at(as_mixture(places, game.shape))

    def mixed(mixture: Mixture) -> Summary:
        return {"probabilities": by_player(each.tolist() for each in mixture)} | at(mixture)

    last = solved.history[-1] if solved.history else None
    tested = last.mixture if last else solution.nearest()
    gains = last.gains if last else menu_gains(table.profits, tested)
    gains = [gain if gain > table.noise else 0.0 for gain in gains]
    most = sum(last.most_gains) if last else math.inf
    summary: Summary = {
        "menus": by_player([action.label for action in menu] for menu in game.menus.values()),
        "other_firms": {firm: action.label for firm, action in game.others.items()},
        "profiles": game.size,
        "uncleared_profiles": len(table.uncleared),
        "tolerance": solution.tolerance,
        "gap": game.rules.gap,
        "offer_cap": game.rules.offer_cap,
        "misreport": game.rules.misreport,
        "pure": [pure(places) for places in solution.pure],
        "undecided": [pure(places) for places in solution.undecided],
        "mixed": [mixed(mixture) for mixture in solution.mixed],
        "complete": solution.complete,
        "coarse_correlated": {
            name: None
            if np.isnan(measures[name]).any()
            else coarse_correlated_range(table.profits, measures[name], solution.tolerance)
            for name in _RANGED
        },
        "truthful": _with_burden({name: solved.truthful.get(name) for name in MEASURES}),
        "nash_conv": sum(gains),
        "nash_conv_over": "all allowed bids" if last else "menus",
        "nash_conv_upper_bound": most if math.isfinite(most) else None,
        "tested": mixed(tested) | {"gains": by_player(gains)},
    }
    has_demand = any(kind_of(asset).side < 0 for asset in game.case.assets)
    return summary | _anarchy(summary, "welfare" if has_demand else "system_cost", table.noise)


def _with_burden(figures: dict[str, Any]) -> dict[str, Any]:
    benefit = figures["welfare"] + figures["system_cost"]
    return figures | {BURDEN: figures["consumer_payment"] + figures["shortage_cost"] - benefit}


def _anarchy(summary: Summary, measure: str, noise: float) -> Summary:
    """Set the worst equilibrium against truthful bidding. A ratio needs both to be above 0."""
    best, is_cost = summary["truthful"][measure], measure == "system_cost"

    def compared(values: Sequence[float] | None) -> tuple[float | None, float | None]:
        if not values or np.isnan(best):
            return None, None
        low, high = (best, max(values)) if is_cost else (min(values), best)
        return high / low if low > noise else None, high - low if high - low > noise else 0.0

    ratio, loss = compared([each[measure] for each in (*summary["pure"], *summary["mixed"])])
    coarse, _ = compared(summary["coarse_correlated"][measure])
    return {
        "price_of_anarchy": ratio,
        "price_of_anarchy_in": measure,
        "coarse_price_of_anarchy": coarse,
        "efficiency_loss": loss,
    }
