"""What is recorded of one round: a few small arrays, and nothing of the model."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gridgame.agents.games.play import GameRound
from gridgame.agents.records import Round
from gridgame.market.assets.misreport import Misreport
from gridgame.market.assets.records import Asset, Bid, truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.record import remembered
from gridgame.market.base.series import Array, total
from gridgame.market.case.case import Case
from gridgame.market.case.conditions import conditions_of
from gridgame.market.design.conditions import Conditions
from gridgame.market.products.registry import products_in, system_products

REALISED_COLUMNS = ("realised_profit", "baseline_realised_profit")


def profit_columns(case: Case) -> tuple[str, ...]:
    revenues = (f"{product}_revenue" for product in products_in(case))
    return ("profit", "baseline_profit", *revenues, "side_payment", "cost")


def bid_columns(case: Case | None = None) -> tuple[str, ...]:
    services = [product.name for product in system_products(case)]
    return (
        *("energy_ask", "energy_cost", "no_load_ask", "no_load_cost"),
        *(f"{service}_ask" for service in services),
        *(f"withheld_{what}" for what in ("power", *services)),
    )


def price_columns(case: Case) -> tuple[str, ...]:
    return tuple(f"{product}_price" for product in products_in(case))


def round_columns(case: Case) -> tuple[str, ...]:
    both_ways = ("consumer_payment", "system_cost", "shortage_cost", *price_columns(case))
    baseline = (f"baseline_{name}" for name in both_ways)
    whole = ("efficiency_loss", "gap", "lost_load_mwh", "drew_lots")
    return ("load_mwh", "wind_mwh", *both_ways, *baseline, *whole)


def priced_places(case: Case) -> list[tuple[str, str]]:
    """Each product with each bus, or with "" if it has one price for the whole system."""
    return [
        (name, bus)
        for name, p in products_in(case).items()
        for bus in (case.buses if p.by_bus else [""])
    ]


@dataclass(frozen=True, slots=True)
class RoundRows:
    # One row for each asset: the profit columns, the realised ones, then the bid columns.
    assets: Array
    # Three for each asset: its firm's strategy, its action, and its bid as JSON.
    words: tuple[str, ...]
    # A row for each priced place, and a column for each period. Empty if none were posted.
    prices: Array
    system: Array
    warnings: tuple[str, ...]
    # Python warnings, such as a strategy's own, that the game first met in this round.
    raised: tuple[str, ...] = ()

    @property
    def may_have_drawn_lots(self) -> bool:
        """A round from a checkpoint of format 1 does not say, and holds NaN."""
        return bool(self.system[-1] != 0)


def record_round(
    play: GameRound, baseline: Round, baseline_realised: Mapping[str, float] | None
) -> RoundRows:
    played = play.round
    case, prices = played.case, played.outcome.prices
    conditions = conditions_of(case, played.rules)
    figures, words, products = [], [], products_in(case)
    for asset in case.assets:
        name, action = asset.name, play.submissions[asset.owner].actions[asset.name]
        account, bid = played.accounts[name], played.bids[name]
        paid = account.payment
        revenues = (*[total(paid.by_product[product]) for product in products], paid.side)
        money = (account.profit, baseline.accounts[name].profit, *revenues, account.cost)
        realised = [np.nan if by is None else by[name] for by in (play.realised, baseline_realised)]
        figures_of_bid, as_json = _described(bid, asset, conditions)
        figures.append((*money, *realised, *figures_of_bid))
        words += [play.strategies[asset.owner].label, action, as_json]
    posted = [] if prices is None else [prices.of(*place) for place in priced_places(case)]
    wind = (
        kind_of(a).available_mw(a, case.periods)
        for a in case.assets
        if kind_of(a).follows == "wind"
    )
    system = (
        case.period_hours * sum(sum(load.mw) for load in case.loads),
        case.period_hours * sum(map(sum, wind)),
        *_system_figures(played),
        *_system_figures(baseline),
        baseline.welfare - played.welfare,
        max(played.outcome.schedule.gap, baseline.outcome.schedule.gap),
        lost_load_mwh(played),
        played.outcome.drew_lots or baseline.outcome.drew_lots,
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


@remembered
def _described(bid: Bid, asset: Asset, conditions: Conditions) -> tuple[tuple[float, ...], str]:
    return tuple(map(float, _bid_figures(asset, bid, conditions))), bid_as_json(asset, bid)


def lost_load_mwh(played: Round) -> float:
    return played.case.period_hours * float(played.outcome.schedule.shortage.energy_mw.sum())


def bid_as_json(asset: Asset, bid: Bid) -> str:
    """The fields in which a bid differs from the truth, as the `replay` strategy takes them."""
    truth = truthful_bid(asset)
    return json.dumps({field: value for field, value in bid if value != getattr(truth, field)})


def _system_figures(played: Round) -> tuple[float, ...]:
    money = (played.consumer_payment, played.total_cost, played.outcome.schedule.shortage.cost)
    return (*money, *map(played.mean_price, products_in(played.case)))


def _bid_figures(asset: Asset, bid: Bid, conditions: Conditions) -> tuple[float, ...]:
    """Means over periods. The energy figures are for the last MW on offer."""
    periods, truth = conditions.periods, truthful_bid(asset)
    kind, services = kind_of(asset), system_products(conditions)
    amounts = kind.misreported_amounts(asset, Misreport(), conditions)
    has = {field: np.zeros(periods) + amount for field, (amount, _) in amounts.items()}

    def offered(field: str) -> Array:
        amount = getattr(bid, field)
        return has[field] if amount is None else np.minimum(amount, has[field])

    def withheld(field: str) -> float:
        total = has[field].sum() if field in has else 0.0
        return 1 - offered(field).sum() / total if total > 0 else 0.0

    top_mw = kind.side * offered(kind.amount_field)
    return (
        kind.marginal_price(bid, top_mw).mean(),
        kind.marginal_price(truth, top_mw).mean(),
        kind.fixed_charges(bid, periods)[0].mean(),
        kind.fixed_charges(truth, periods)[0].mean(),
        *(float(np.mean(getattr(bid, f"{service.name}_price", 0.0))) for service in services),
        withheld(kind.amount_field),
        *(withheld(service.limited_by) for service in services),
    )
