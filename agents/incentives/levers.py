"""The directions in which a search moves a bid. Each sets one field, and may fix a few others."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gridgame.agents.incentives.space import Space
from gridgame.agents.records import Round
from gridgame.market.assets.records import truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.bids.caps import offer_caps
from gridgame.market.products.registry import system_products

_TRUE_PRICE = {"energy_price": math.nan, "markup": 0.0, "energy_adder": 0.0, "step_share": math.nan}


@dataclass(frozen=True, eq=False)
class Lever:
    # A field of a stance, and the assets that it is moved on.
    name: str
    rows: tuple[int, ...]
    # How likely it is to pay, beside the others.
    weight: float
    # The settings to try first, in order. The ends of its range are among them.
    points: tuple[float, ...]
    # Whether it is a price, so that the cost of any one schedule is linear in it.
    is_price: bool = True
    # The fields that are fixed with it, those that follow it by a factor, and the words for both.
    along: Mapping[str, float] = field(default_factory=dict)
    follows: Mapping[str, float] = field(default_factory=dict)
    context: str = ""
    # Whether it may differ by period.
    is_hourly: bool = True

    @property
    def span(self) -> float:
        return max(self.points) - min(self.points)

    def fields_at(self, setting: float) -> dict[str, float]:
        following = {name: factor * setting for name, factor in self.follows.items()}
        return {**self.along, **following, self.name: setting}


def levers_of(space: Space, standing: Round) -> list[Lever]:
    """The levers of the whole firm, and then those of each of its assets."""
    rows = range(len(space.assets))
    levers: dict[object, Lever] = {}
    for scope in [rows, *([row] for row in rows)]:
        for lever in _all_levers(space, scope, standing):
            movers = tuple(row for row in scope if lever.name in space.levers[row])
            others = {*lever.along, *lever.follows} - _TRUE_PRICE.keys()
            if not (movers and lever.span > 0):
                continue
            # A joint move needs its first other field, and takes the rest where it can.
            needed = next((n for n in (*lever.follows, *lever.along) if n in others), lever.name)
            if any(needed in space.levers[row] for row in movers):
                alone = f"{space.assets[scope[0]].name} only" if len(scope) < len(rows) else ""
                weight = lever.weight * (1 if scope is rows else 1.2 / math.sqrt(len(rows)))
                named = ", ".join(filter(None, (alone, lever.context)))
                key = (lever.name, lever.context, movers)
                levers.setdefault(key, replace(lever, rows=movers, weight=weight, context=named))
    return list(levers.values())


def _all_levers(space: Space, scope: Sequence[int], standing: Round) -> Iterator[Lever]:
    assets, conditions, rules = (
        [space.assets[row] for row in scope],
        space.conditions,
        standing.rules,
    )
    caps = [offer_caps(asset, conditions) for asset in assets]
    cap, fixed = max(each.energy for each in caps), max(each.fixed for each in caps)
    truths = [(kind_of(asset), asset, truthful_bid(asset)) for asset in assets]
    side = max(kind.side for kind, _, _ in truths)
    dearest = max(kind.energy_prices(a, bid, conditions.periods).max() for kind, a, bid in truths)
    charges = [kind.fixed_charges(bid, conditions.periods) for kind, _, bid in truths]
    no_load, startup, shutdown = np.max(charges, (0, 2))
    pays_bids = rules.make_whole or not rules.posts_prices
    # Where fixed costs enter a payment or a price, raising them can pay of itself.
    are_charges_paid = pays_bids or not rules.pricing_rule.fixes_commitment
    charging = 0.7 if are_charges_paid else 0.15
    flat, kept_on = {"step_share": math.nan}, {"no_load_adder": -2 * fixed}

    def lever(name: str, weight: float, *points: float, **rest: object) -> Lever:
        return Lever(name, (), weight, tuple(map(float, points)), **rest)  # type: ignore[arg-type]

    def amount(name: str, weight: float, **rest: object) -> Lever:
        return lever(name, weight, 0.5, 1, 0, is_price=False, **rest)

    prices = (side * cap, 0, -side * cap)
    yield lever("energy_price", 1, *prices[:2])
    yield amount("withhold_mw", 0.9)
    whole = {"withhold_mw": 0.0}
    yield lever(
        "energy_price", 0.9, *prices[:2], along=kept_on | flat | whole, context="paying to be on"
    )
    yield lever("energy_price", 0.2, *prices[:0:-1], context="below zero")
    if dearest > 0:
        most = cap / dearest - 1 if side > 0 else 1
        along = {"energy_price": math.nan}
        yield lever("markup", 0.4, min(0.1, most), most, -1, along=along, is_hourly=False)
    # Undercutting everyone and limiting the amount, the firm picks its own schedule.
    eager = {"energy_price": -side * cap, "charge_adder": cap} | flat | kept_on
    yield amount("withhold_mw", 0.35, along=eager, context="asking the least")
    yield amount("withhold_mw", 0.6, along=_TRUE_PRICE, context="at its true price")
    steep = {"energy_price": cap, "step_price": -cap}
    yield amount("step_share", 0.3, along=steep, context="from the least price to the cap")
    yield amount("step_share", 0.15)
    yield lever("step_price", 0.1, -cap, cap)

    no_loads = (fixed - no_load, -no_load, -fixed - no_load)
    yield lever("no_load_adder", max(charging, 0.4), *no_loads)
    yield lever(
        "no_load_adder", charging / 2, *no_loads[:2], along=_TRUE_PRICE, context="at its true price"
    )
    yield lever("startup_adder", charging, fixed, -startup)
    yield lever("shutdown_adder", charging * 0.8, fixed, -shutdown)
    most_fixed = dict.fromkeys(("no_load_adder", "startup_adder", "shutdown_adder"), 2 * fixed)
    if are_charges_paid:
        highest = {"along": most_fixed, "context": "with the highest fixed costs"}
        yield lever("energy_price", 0.4, *prices, **highest)
        yield amount("withhold_mw", 0.35, **highest)

    # A battery's two prices move together with the value that it puts on stored energy.
    valued = {"along": {"energy_price": math.nan}, "follows": {"charge_adder": -1.0}}
    yield lever("energy_adder", 0.9, cap, 0, -cap, context="bidding as much to charge", **valued)
    yield lever("charge_adder", 0.6, cap, 0, -cap)
    yield amount("withhold_charge", 0.8)
    yield amount(
        "withhold_mw", 0.5, follows={"withhold_charge": 1.0}, context="and as much charging"
    )
    hungry = {"charge_adder": -2 * cap, "energy_price": cap}
    yield amount("withhold_charge", 0.35, along=hungry, context="bidding the most to charge")

    for product in system_products():
        if product.is_traded(standing.case, conditions).any():
            most = caps[0].services[product.name]
            yield lever(f"{product.name}_price", 0.6, most, 0, -most)
            if product.withheld_by:
                yield amount(product.withheld_by, 0.45)

    horizon_h = conditions.periods * conditions.period_hours
    size_mw = max(asset.rating_mw for asset in assets)
    limits = {"is_price": False, "is_hourly": False}
    yield lever("p_min_mw", 0.6, size_mw, size_mw / 2, 0, is_price=False)
    yield lever("min_up_h", 0.5, horizon_h, 0, **limits)
    yield lever("min_down_h", 0.4, horizon_h, 0, **limits)
    steepest = size_mw / conditions.period_hours
    yield lever("ramp_mw_per_h", 0.4, steepest / 4, 0, steepest, **limits)
    held_on = {"min_up_h": horizon_h} | most_fixed | {"energy_price": cap}
    yield lever(
        "p_min_mw",
        charging / 2,
        size_mw,
        0,
        is_price=False,
        along=held_on,
        context="held on at the highest costs",
    )
