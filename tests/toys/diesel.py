"""A toy kind: an engine with one tank of fuel for the horizon, which may also sell headroom.

The tank couples its periods, so its relaxation is not its convex hull.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pyomo.core import Binary, NonNegativeReals, Var, quicksum

from gridgame.market.assets.block import Physics, Shape, Terms, offered, stated
from gridgame.market.assets.kind import Kind
from gridgame.market.assets.records import Asset, AssetSchedule, Bid
from gridgame.market.assets.registry import Entry
from gridgame.market.base.series import Array, PerPeriod
from gridgame.market.base.validation import NonNegative
from gridgame.market.checker.findings import tolerance_for
from gridgame.market.checker.tables import stacked, table

PRICES = ("linear_cost", "no_load_cost", "headroom_price")


class DieselBid(Bid):
    linear_cost: PerPeriod = 0.0
    no_load_cost: PerPeriod = 0.0
    headroom_price: PerPeriod = 0.0
    max_mw: PerPeriod | None = None


@dataclass(frozen=True)
class DieselSchedule(AssetSchedule):
    on: Array
    energy_mw: Array
    headroom_mw: Array


class Diesel(Asset):
    kind = "diesel"
    table = "diesels"
    bid_type = DieselBid
    schedule_type = DieselSchedule
    cost_fields = ("linear_cost", "no_load_cost")

    p_max_mw: NonNegative
    tank_mwh: NonNegative
    linear_cost: NonNegative = 0.0
    no_load_cost: NonNegative = 0.0

    @property
    def rating_mw(self):
        return self.p_max_mw


@dataclass(frozen=True)
class DieselShape(Shape):
    size_mw: float
    tank_mwh: float

    def build(self, block, conditions):
        periods, hours, given = range(conditions.periods), conditions.period_hours, block.given
        for name in (*PRICES, "max_mw"):
            given.add_component(name, Var(periods))
        block.on = on = Var(periods, within=Binary, doc="commitment")
        block.energy_mw = output = Var(periods, within=NonNegativeReals, doc="output")
        block.headroom_mw = spare = Var(periods, within=NonNegativeReals, doc="headroom")

        @block.Constraint(periods, doc="upper power limit")
        def upper_limit(_, t):
            return output[t] + spare[t] <= given.max_mw[t] * on[t]

        @block.Constraint(doc="tank")
        def tank(_):
            return hours * quicksum(output.values()) <= self.tank_mwh

        cost = hours * quicksum(
            given.linear_cost[t] * output[t]
            + given.no_load_cost[t] * on[t]
            + given.headroom_price[t] * spare[t]
            for t in periods
        )
        return Terms(cost, {"energy": output, "headroom": spare})

    def read(self, values):
        return DieselSchedule(values("on").round(), values("energy_mw"), values("headroom_mw"))


class DieselKind(Kind):
    groups: ClassVar = {"no_load_cost": "fixed-costs", "headroom_price": "services"}

    def physics(self, asset, bid, conditions):
        shape, periods = DieselShape(asset.p_max_mw, asset.tank_mwh), conditions.periods
        amounts = {"max_mw": offered(bid.max_mw, asset.p_max_mw, periods)}
        return Physics(shape, stated(bid, PRICES, periods), amounts)

    def cost(self, asset, bid, schedule, conditions):
        hourly = schedule.energy_mw * bid.linear_cost + schedule.on * bid.no_load_cost
        return conditions.period_hours * (hourly + schedule.headroom_mw * bid.headroom_price)


def check(findings, case, rules, shortfall, units, bids, plans):
    on, output, spare = (stacked(plans, name) for name in ("on", "energy_mw", "headroom_mw"))
    most = on * np.minimum(table(units, "p_max_mw"), table(bids, "max_mw", np.inf))
    burnt = case.period_hours * output.cumsum(axis=1)
    for what, excess in (
        ("output is out of range", np.maximum(output + spare - most, -np.minimum(output, spare))),
        ("it is neither on nor off", np.abs(on * (1 - on))),
        ("the tank is empty", burnt - table(units, "tank_mwh")),
    ):
        findings.none_above(what, excess, tolerance_for(most), names=[unit.name for unit in units])
    amounts = zip(PRICES, (output, on, spare), strict=True)
    return case.period_hours * sum(table(bids, price) * amount for price, amount in amounts)


DIESEL = Entry(Diesel, "tests.toys.diesel:DieselKind", "tests.toys.diesel:check")
