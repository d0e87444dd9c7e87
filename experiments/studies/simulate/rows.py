"""What is recorded of one round: a few small arrays, and nothing of the model."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from agents.bidding import Play
from agents.records import Round
from agents.strategies.base import Strategy
from market.assets.misreport import Misreport
from market.assets.records import Asset, Bid, truthful_bid
from market.assets.registry import kind_of
from market.base.series import Array
from market.design.conditions import Conditions

PROFIT_COLUMNS = (
    "profit",
    "baseline_profit",
    "energy_revenue",
    "reserve_revenue",
    "inertia_revenue",
    "side_payment",
    "cost",
)
REALISED_COLUMNS = ("realised_profit", "baseline_realised_profit")
BID_COLUMNS = (
    "energy_ask",
    "energy_cost",
    "no_load_ask",
    "no_load_cost",
    "reserve_ask",
    "inertia_ask",
    "withheld_power",
    "withheld_reserve",
    "withheld_inertia",
)
_BOTH_WAYS = (
    "consumer_payment",
    "system_cost",
    "shortage_cost",
    "energy_price",
    "reserve_price",
    "inertia_price",
)
ROUND_COLUMNS = (
    "load_mwh",
    "wind_mwh",
    *_BOTH_WAYS,
    *(f"baseline_{name}" for name in _BOTH_WAYS),
    "efficiency_loss",
    "gap",
)


@dataclass(frozen=True, slots=True)
class RoundRows:
    # One row for each asset: PROFIT_COLUMNS, REALISED_COLUMNS, then BID_COLUMNS.
    assets: Array
    # Three for each asset: its firm's strategy, its action, and its bid as JSON.
    words: tuple[str, ...]
    # One column for each period: each bus, reserve, then inertia. Empty if none were posted.
    prices: Array
    system: Array
    warnings: tuple[str, ...]
    # Python warnings, such as a strategy's own, that the game first met in this round.
    raised: tuple[str, ...] = ()


def record_round(
    play: Play,
    baseline: Round,
    strategies: Mapping[str, Strategy],
    baseline_realised: Mapping[str, float] | None,
) -> RoundRows:
    played = play.round
    case, prices = played.case, played.outcome.prices
    conditions = Conditions.of(case, played.rules)
    figures, words = [], []
    for asset in case.assets:
        name, move = asset.name, play.moves[asset.owner]
        account, bid = played.accounts[name], move.bids[name]
        paid = account.payment
        revenues = (paid.energy.sum(), paid.reserve.sum(), paid.inertia.sum(), paid.side)
        money = (account.profit, baseline.accounts[name].profit, *revenues, account.cost)
        realised = [np.nan if by is None else by[name] for by in (play.realised, baseline_realised)]
        figures.append((*money, *realised, *_bid_figures(asset, bid, conditions)))
        words += [strategies[asset.owner].label, move.actions[name], bid_as_json(asset, bid)]
    posted = []
    if prices is not None:
        posted = [*(prices.energy[bus] for bus in case.buses), prices.reserve, prices.inertia]
    system = (
        case.period_hours * sum(sum(load.mw) for load in case.loads),
        case.period_hours * sum(sum(farm.forecast_mw) for farm in case.wind),
        *_system_figures(played),
        *_system_figures(baseline),
        played.total_cost - baseline.total_cost,
        max(played.outcome.schedule.gap, baseline.outcome.schedule.gap),
    )
    return RoundRows(
        assets=np.array(figures, dtype=float),
        # Most rounds repeat earlier words, which are then held once.
        words=tuple(map(sys.intern, words)),
        prices=np.array(posted, dtype=float),
        system=np.array(system, dtype=float),
        warnings=tuple(
            map(sys.intern, dict.fromkeys(played.outcome.warnings + baseline.outcome.warnings))
        ),
    )


def bid_as_json(asset: Asset, bid: Bid) -> str:
    """The fields in which a bid differs from the truth, as the `replay` strategy takes them."""
    truth = truthful_bid(asset)
    return json.dumps({field: value for field, value in bid if value != getattr(truth, field)})


def _system_figures(played: Round) -> tuple[float, ...]:
    outcome, loads = played.outcome, played.case.loads
    money = (played.consumer_payment, played.total_cost, outcome.schedule.shortage.cost)
    prices = outcome.prices
    if prices is None:
        return (*money, np.nan, np.nan, np.nan)
    weights = np.maximum([load.mw for load in loads], 0.0)
    paid = np.array([prices.energy[load.bus] for load in loads])
    energy = np.average(paid, weights=weights if weights.any() else None)
    return (*money, energy, prices.reserve.mean(), prices.inertia.mean())


def _bid_figures(asset: Asset, bid: Bid, conditions: Conditions) -> tuple[float, ...]:
    """Means over periods. The energy figures are for the last MW on offer."""
    periods, truth = conditions.periods, truthful_bid(asset)

    def offered(field: str, available: Array) -> Array:
        amount = getattr(bid, field, None)
        return available if amount is None else np.minimum(amount, available)

    def withheld(field: str, available: Array) -> float:
        total = available.sum()
        return 1 - offered(field, available).sum() / total if total > 0 else 0.0

    kind = kind_of(asset)
    has = kind.misreported_amounts(asset, Misreport(), conditions)
    power, available_mw = kind.amount_field, np.zeros(periods) + has[kind.amount_field][0]
    top_mw = kind.side * offered(power, available_mw)
    return (
        kind.marginal_price(bid, top_mw).mean(),
        kind.marginal_price(truth, top_mw).mean(),
        kind.fixed_charges(bid, periods)[0].mean(),
        kind.fixed_charges(truth, periods)[0].mean(),
        float(np.mean(getattr(bid, "reserve_price", 0.0))),
        float(np.mean(getattr(bid, "inertia_price", 0.0))),
        withheld(power, available_mw),
        withheld("max_share", np.ones(periods)),
        withheld("max_inertia_s", np.zeros(periods) + has.get("max_inertia_s", (0.0,))[0]),
    )
