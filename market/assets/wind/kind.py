"""Wind farms as a kind."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gridgame.market.assets.block import Physics
from gridgame.market.assets.kind import Kind, Ranges
from gridgame.market.assets.misreport import Misreport
from gridgame.market.assets.supply import Step, Supply
from gridgame.market.assets.wind.physics import available_inertia_s, firm_inertia_s, wind_physics
from gridgame.market.assets.wind.real_time import WindFleet
from gridgame.market.assets.wind.records import WindBid, WindFarm, WindSchedule
from gridgame.market.base.series import Array
from gridgame.market.base.tolerance import FEASIBILITY
from gridgame.market.design.conditions import Conditions


class WindKind(Kind[WindFarm, WindBid, WindSchedule]):
    competes_on_price = False
    follows = "wind"
    noun = "wind farm"
    real_time = WindFleet

    def physics(self, asset: WindFarm, bid: WindBid, conditions: Conditions) -> Physics:
        return wind_physics(asset, bid, conditions)

    def supply(self, asset: WindFarm, bid: WindBid, conditions: Conditions) -> Supply | None:
        physics = wind_physics(asset, bid, conditions)
        if np.any(physics.bounds["inertia_s"][1]):
            return None
        figures = np.broadcast_arrays(*physics.bounds["output_mw"], physics.prices["linear_cost"])
        steps = [[Step(*row)] for row in np.transpose(figures).tolist()]
        return Supply(steps, lambda mw, on: WindSchedule(mw, 0.0 * on, 0.0 * on))

    def cost(
        self, asset: WindFarm, bid: WindBid, schedule: WindSchedule, conditions: Conditions
    ) -> Array:
        hourly = schedule.output_mw * bid.linear_cost + schedule.inertia_mws * bid.inertia_price
        return conditions.period_hours * hourly

    def available_mw(self, asset: WindFarm, periods: int) -> Array:
        return np.array(asset.forecast_mw)

    def forced_mw(self, asset: WindFarm, bid: WindBid | None) -> float:
        return float(_least_mw(asset).max())

    def liftable_limits(self, asset: WindFarm) -> Mapping[str, tuple[str, Any]]:
        return {"curtailable": ("ban on curtailment", True), "min_mw": ("minimum output", 0.0)}

    def scaled(self, asset: WindFarm, factor: float) -> WindFarm:
        fields = ("p_max_mw", "forecast_mw", "error_mean_mw", "error_std_mw", "min_mw")
        return asset.replace(**{f: np.multiply(getattr(asset, f), factor).tolist() for f in fields})

    def varied(self, asset: WindFarm, factor: float) -> WindFarm:
        forecast = [min(mw * factor, asset.p_max_mw) for mw in asset.forecast_mw]
        least = np.minimum(np.multiply(asset.min_mw, factor), asset.p_max_mw).tolist()
        return asset.replace(forecast_mw=forecast, min_mw=least)

    def allowed_ranges(self, asset: WindFarm, conditions: Conditions) -> Ranges:
        return {
            "max_mw": (_least_mw(asset), np.array(asset.forecast_mw)),
            "max_inertia_s": (0.0, firm_inertia_s(asset, conditions)),
        }

    def marginal_offers(
        self, asset: WindFarm, bid: WindBid, schedule: WindSchedule, conditions: Conditions
    ) -> tuple[Array, Array]:
        last, nothing = super().marginal_offers(asset, bid, schedule, conditions)
        can_fall = asset.curtailable & (schedule.output_mw > _least_mw(asset) * (1 + FEASIBILITY))
        return np.where(can_fall, last, nothing), nothing

    def levers(self, asset: WindFarm, conditions: Conditions) -> set[str]:
        levers = {"energy_price", *(["withhold_mw"] if asset.curtailable else [])}
        levers |= {"markup"} if asset.linear_cost else set()
        if available_inertia_s(asset, conditions).any():
            levers |= {"inertia_price", "withhold_inertia"}
        return levers

    def misreported_amounts(
        self, asset: WindFarm, change: Misreport, conditions: Conditions
    ) -> Ranges:
        forecast, inertia = np.array(asset.forecast_mw), available_inertia_s(asset, conditions)
        return {
            "max_mw": (forecast, np.maximum(forecast * (1 - change.withhold_mw), _least_mw(asset))),
            "max_inertia_s": (inertia, inertia * (1 - change.withhold_inertia)),
        }

    def follows_merit_order(self, asset: WindFarm, conditions: Conditions) -> bool:
        return True

    def idles_for_free(self, asset: WindFarm, conditions: Conditions) -> bool:
        return not _least_mw(asset).any()

    def amounts_for(
        self, asset: WindFarm, schedule: WindSchedule, conditions: Conditions
    ) -> dict[str, Any]:
        amounts = super().amounts_for(asset, schedule, conditions)
        if available_inertia_s(asset, conditions).any():
            amounts["max_inertia_s"] = schedule.inertia_s.tolist()
        return amounts


def _least_mw(farm: WindFarm) -> Array:
    return np.minimum(farm.min_mw if farm.curtailable else np.inf, farm.forecast_mw)
