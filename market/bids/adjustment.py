"""One way to describe a lie for any kind of asset: a change to its truthful bid."""

from typing import Any

import numpy as np
from pydantic import Field, PositiveInt

from market.bids.available import available_inertia_s
from market.bids.caps import Caps, offer_caps
from market.bids.records import Bid, truthful_bid
from market.case.assets import Asset, CostCurve, Generator, Storage, WindFarm
from market.errors import BidError
from market.physics.conditions import Conditions
from market.record import DataRecord
from market.series import Array, by_period


class Adjustment(DataRecord):
    """Mark-ups and withheld amounts are fractions; prices are clipped to the offer cap."""

    fractions = ("withhold_mw", "withhold_share", "withhold_inertia")

    # Each cost per MWh is multiplied by 1 + markup, then raised by energy_adder.
    markup: float = Field(default=0.0, ge=-1)
    energy_adder: float = 0.0
    # One flat price per MWh sold, in place of the true costs.
    energy_price: float | None = None
    # The mark-up applies to start-up and shut-down costs too; the adder is $ an hour.
    no_load_markup: float = Field(default=0.0, ge=-1)
    no_load_adder: float = 0.0
    reserve_price: float = 0.0
    inertia_price: float = 0.0
    withhold_mw: float = Field(default=0.0, ge=0, le=1)
    withhold_share: float = Field(default=0.0, ge=0, le=1)
    withhold_inertia: float = Field(default=0.0, ge=0, le=1)
    # Numbered from 1. The bid is truthful in all other periods.
    periods: tuple[PositiveInt, ...] | None = None

    def bid(self, asset: Asset, conditions: Conditions) -> Bid:
        """The valid bid nearest to this change. What the asset cannot do is left truthful."""
        if self.periods and max(self.periods) > conditions.periods:
            raise BidError(
                f"there is no period {max(self.periods)}: the last is {conditions.periods}"
            )
        truth, caps = truthful_bid(asset), offer_caps(asset, conditions)
        changes: dict[str, Any] = {"inertia_price": _clip(self.inertia_price, caps.inertia)}
        # For each amount: what the asset has, and what is offered of it.
        amounts: dict[str, tuple[Any, Any]] = {}
        if isinstance(asset, Generator):
            changes |= self._generator_costs(asset, caps)
            least = asset.p_min_mw if _is_held_on(asset) else min(asset.p_min_mw, 0.0)
            kept = max(asset.p_max_mw - self.withhold_mw * asset.rating_mw, least)
            amounts["max_mw"] = asset.p_max_mw, kept
        else:
            inertia = available_inertia_s(asset, conditions)
            amounts["max_inertia_s"] = inertia, inertia * (1 - self.withhold_inertia)
        if isinstance(asset, Storage):
            changes["discharge_cost"] = self._price(asset.discharge_cost, caps)
            changes["charge_cost"] = _clip(asset.charge_cost * (1 + self.markup), caps.energy)
            rating = asset.discharge_max_mw
            amounts["max_discharge_mw"] = rating, rating * (1 - self.withhold_mw)
        if isinstance(asset, WindFarm):
            changes["linear_cost"] = self._price(0.0, caps)
            forecast = np.array(asset.forecast_mw)
            amounts["max_mw"] = forecast, forecast * (1 - self.withhold_mw * asset.curtailable)
        else:
            changes["reserve_price"] = _clip(self.reserve_price, caps.reserve)
            amounts["max_share"] = 1.0, 1 - self.withhold_share

        fields = {name: (getattr(truth, name), value) for name, value in changes.items()} | amounts
        return truth.replace(
            **{
                name: self._in_periods(name, true, stated, conditions.periods)
                for name, (true, stated) in fields.items()
                if not np.array_equal(true, stated)
            }
        )

    def _price(self, cost: float, caps: Caps) -> float:
        if self.energy_price is not None:
            return _clip(self.energy_price, caps.energy)
        return _clip(cost * (1 + self.markup) + self.energy_adder, caps.energy)

    def _no_load(self, cost: float, caps: Caps) -> float:
        return _clip(cost * (1 + self.no_load_markup) + self.no_load_adder, caps.fixed)

    def _generator_costs(self, unit: Generator, caps: Caps) -> dict[str, Any]:
        costs: dict[str, Any] = {
            name: _clip(getattr(unit, name) * (1 + self.no_load_markup), caps.fixed)
            for name in ("startup_cost", "shutdown_cost")
        }
        if unit.cost_curve:
            return costs | {"cost_curve": self._curve(unit.cost_curve, caps)}
        linear = self._price(unit.linear_cost, caps)
        quadratic = unit.quadratic_cost * (1 + self.markup) if self.energy_price is None else 0.0
        if unit.p_max_mw > 0:
            quadratic = min(quadratic, (caps.energy - linear) / (2 * unit.p_max_mw))
        if unit.p_min_mw < 0:
            quadratic = min(quadratic, (caps.energy + linear) / (-2 * unit.p_min_mw))
        return costs | {
            "no_load_cost": self._no_load(unit.no_load_cost, caps),
            "linear_cost": linear,
            "quadratic_cost": quadratic,
        }

    def _curve(self, curve: CostCurve, caps: Caps) -> CostCurve:
        mw, cost = np.array(curve).T
        slopes = np.diff(cost) / np.diff(mw)
        at_zero = float((cost[:-1] - slopes * mw[:-1]).max())
        stated = np.array([self._price(slope, caps) for slope in slopes])
        no_load = self._no_load(at_zero, caps)
        if np.array_equal(stated, slopes) and no_load == at_zero:
            return curve
        cost = np.concatenate([[0.0], np.cumsum(stated * np.diff(mw))])
        cost += no_load - (cost[:-1] - stated * mw[:-1]).max()
        return tuple(zip(mw.tolist(), cost.tolist(), strict=True))

    def _in_periods(self, name: str, true: Any, stated: Any, count: int) -> Any:
        if self.periods is None:
            return tuple(stated.tolist()) if isinstance(stated, np.ndarray) else stated
        chosen = [period in self.periods for period in range(1, count + 1)]
        if name == "cost_curve":
            return tuple(stated if lies else true for lies in chosen)
        mixed: Array = np.where(chosen, by_period(stated, count), by_period(true, count))
        return tuple(mixed.tolist())


def _is_held_on(unit: Generator) -> bool:
    """Whether the unit may be unable to stop at once, and so must offer its minimum output."""
    owes_hours = unit.initial_hours is not None and unit.initial_hours < unit.min_up_h
    return unit.must_run or (unit.initial_on and owes_hours)


def _clip(value: float, cap: float) -> float:
    return float(min(max(value, -cap), cap))
