"""A battery's limits and costs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, NonNegativeReals, Var, quicksum

from market.bids.available import available_inertia_s
from market.bids.records import StorageBid
from market.case.assets import Storage
from market.physics.block import Physics, Terms, offered
from market.physics.conditions import Conditions
from market.physics.margins import (
    headroom_mw_per_mws,
    held_mwh_per_mws,
    power_margins_mw,
    swing_mwh,
)
from market.schedule import StorageSchedule
from market.series import Array, by_period

_PRICES = ("discharge_cost", "charge_cost", "reserve_price", "inertia_price")
_DECISIONS = ("discharge_mw", "charge_mw", "discharge_share", "charge_share", "inertia_s")


@dataclass(frozen=True)
class StorageShape:
    rating_mw: float
    energy_min_mwh: float
    energy_max_mwh: float
    efficiency: float
    risk: float

    def build(self, block: Any, conditions: Conditions) -> Terms:
        periods, mean = range(conditions.periods), conditions.error_mean_mw
        block.given = given = Block()
        for name in (*_PRICES, "max_discharge_mw", "max_charge_mw"):
            given.add_component(name, Var(periods))
        for name in _DECISIONS:
            block.add_component(name, Var(periods, within=NonNegativeReals))

        inertia = [self.rating_mw * block.inertia_s[t] for t in periods]
        drawn = [block.discharge_mw[t] + mean[t] * block.discharge_share[t] for t in periods]
        stored = [block.charge_mw[t] + mean[t] * block.charge_share[t] for t in periods]
        self._limit_power(block, conditions, inertia)
        self._track_level(block, conditions, inertia, drawn, stored)
        # A flow that ran backwards would gain the losses that it should pay, and so make energy.
        surplus = [t for t in periods if mean[t] < 0]
        block.discharge_floor = Constraint(surplus, rule=lambda _, t: drawn[t] >= 0)
        block.charge_floor = Constraint(surplus, rule=lambda _, t: stored[t] >= 0)
        if conditions.back_reserve:
            self._limit_reversal(block, conditions, inertia)
        cost = conditions.period_hours * quicksum(
            given.discharge_cost[t] * drawn[t]
            + given.charge_cost[t] * stored[t]
            + given.reserve_price[t] * block.discharge_share[t]
            + given.inertia_price[t] * inertia[t]
            for t in periods
        )
        energy = [block.discharge_mw[t] - block.charge_mw[t] for t in periods]
        reserve = [block.discharge_share[t] - block.charge_share[t] for t in periods]
        return Terms(cost, (), energy, reserve, inertia)

    def read(self, values: Callable[[str], Array]) -> StorageSchedule:
        return StorageSchedule(
            **{name: values(name) for name in (*_DECISIONS, "level_mwh")},
            inertia_mws=self.rating_mw * values("inertia_s"),
        )

    def _limit_power(self, block: Any, conditions: Conditions, inertia: list[Any]) -> None:
        up = power_margins_mw(conditions, self.risk)[0].tolist()
        headroom = headroom_mw_per_mws(conditions)

        def within(power: Any, share: Any, limit: Any) -> Any:
            return Constraint(
                range(conditions.periods),
                rule=lambda _, t: power[t] + headroom * inertia[t] + up[t] * share[t] <= limit[t],
            )

        given = block.given
        block.discharge_limit = within(
            block.discharge_mw, block.discharge_share, given.max_discharge_mw
        )
        block.charge_limit = within(block.charge_mw, block.charge_share, given.max_charge_mw)

    def _limit_reversal(self, block: Any, conditions: Conditions, inertia: list[Any]) -> None:
        """An error of the other sign turns a share round, so the other power limit must hold it."""
        up, down = (margin.tolist() for margin in power_margins_mw(conditions, self.risk))
        headroom = headroom_mw_per_mws(conditions)

        def within(way: str, other: str) -> Any:
            power, share = block.component(f"{way}_mw"), block.component(f"{way}_share")
            back, back_share = block.component(f"{other}_mw"), block.component(f"{other}_share")
            limit = block.given.component(f"max_{way}_mw")
            return Constraint(
                [t for t, needed in enumerate(conditions.needs_reserve) if needed],
                rule=lambda _, t: (
                    power[t] - back[t] + headroom * inertia[t]
                    + up[t] * share[t] + down[t] * back_share[t]
                    <= limit[t]
                ),
            )  # fmt: skip

        block.discharge_reversal = within("discharge", "charge")
        block.charge_reversal = within("charge", "discharge")

    def _track_level(
        self,
        block: Any,
        conditions: Conditions,
        inertia: list[Any],
        drawn: list[Any],
        stored: list[Any],
    ) -> None:
        periods, hours = range(conditions.periods), conditions.period_hours
        held, efficiency = held_mwh_per_mws(conditions), self.efficiency
        block.given.level_before_mwh = Var()
        block.level_mwh = level = Var(periods)
        block.level_balance = Constraint(
            periods,
            rule=lambda _, t: (
                level[t] - (level[t - 1] if t else block.given.level_before_mwh)
                == hours * (efficiency * stored[t] - drawn[t] / efficiency)
            ),
        )
        swing = (conditions.back_reserve * swing_mwh(conditions, self.risk) / efficiency).tolist()
        kept = [
            held * inertia[t] + swing[t] * (block.discharge_share[t] + block.charge_share[t])
            for t in periods
        ]
        block.level_floor = Constraint(
            periods, rule=lambda _, t: level[t] - kept[t] >= self.energy_min_mwh
        )
        block.level_ceiling = Constraint(
            periods, rule=lambda _, t: level[t] + kept[t] <= self.energy_max_mwh
        )


def storage_physics(unit: Storage, bid: StorageBid, conditions: Conditions) -> Physics:
    periods, design = conditions.periods, conditions.design
    shape = StorageShape(
        unit.rating_mw,
        unit.energy_min_mwh,
        unit.energy_max_mwh,
        unit.efficiency,
        unit.risk or conditions.risk.storage,
    )
    given: dict[str, Array | float] = {
        name: by_period(getattr(bid, name), periods) for name in _PRICES
    }
    given |= {
        "max_discharge_mw": offered(bid.max_discharge_mw, unit.discharge_max_mw, periods),
        "max_charge_mw": offered(bid.max_charge_mw, unit.charge_max_mw, periods),
        "level_before_mwh": unit.energy_initial_mwh,
    }
    share = np.array(conditions.needs_reserve, dtype=float) * design.storage_reserve
    inertia = offered(bid.max_inertia_s, available_inertia_s(unit, conditions), periods)
    level_floor = np.full(periods, -np.inf)
    if unit.energy_final_mwh is not None:
        level_floor[-1] = unit.energy_final_mwh
    bounds: dict[str, tuple[Array | float, Array | float]] = {
        "discharge_share": (0.0, offered(bid.max_share, share, periods)),
        "charge_share": (0.0, share),
        "inertia_s": (inertia if design.storage_inertia == "fixed" else 0.0, inertia),
        "level_mwh": (level_floor, np.inf),
    }
    return Physics(shape, given, bounds)
