"""A wind farm's limits."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import Block, Var, quicksum

from market.bids.available import available_inertia_s
from market.bids.records import WindBid
from market.case.assets import WindFarm
from market.physics.block import Physics, Terms, offered
from market.physics.conditions import Conditions
from market.schedule import WindSchedule
from market.series import Array, by_period


@dataclass(frozen=True)
class WindShape:
    rating_mw: float

    def build(self, block: Any, conditions: Conditions) -> Terms:
        periods = range(conditions.periods)
        block.given = given = Block()
        given.linear_cost, given.inertia_price = Var(periods), Var(periods)
        block.output_mw, block.inertia_s = Var(periods), Var(periods)
        inertia = [self.rating_mw * block.inertia_s[t] for t in periods]
        cost = conditions.period_hours * quicksum(
            given.linear_cost[t] * block.output_mw[t] + given.inertia_price[t] * inertia[t]
            for t in periods
        )
        return Terms(cost, (), list(block.output_mw.values()), [0.0] * len(periods), inertia)

    def read(self, values: Callable[[str], Array]) -> WindSchedule:
        inertia_s = values("inertia_s")
        return WindSchedule(values("output_mw"), inertia_s, self.rating_mw * inertia_s)


def wind_physics(farm: WindFarm, bid: WindBid, conditions: Conditions) -> Physics:
    periods, forecast = conditions.periods, np.array(farm.forecast_mw)
    given = {
        "linear_cost": by_period(bid.linear_cost, periods),
        "inertia_price": by_period(bid.inertia_price, periods),
    }
    output = offered(bid.max_mw, forecast, periods)
    inertia = offered(bid.max_inertia_s, available_inertia_s(farm, conditions), periods)
    bounds: dict[str, tuple[Array | float, Array | float]] = {
        "output_mw": (0.0 if farm.curtailable else output, output),
        "inertia_s": (0.0, inertia),
    }
    return Physics(WindShape(farm.rating_mw), given, bounds)
