"""What a generator's bid may state, and the ways in which it can misreport."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gridgame.market.assets.generator.curves import curve_segments, curves_by_period, slope_at
from gridgame.market.assets.generator.records import (
    POLYNOMIAL_COSTS,
    CostCurve,
    Generator,
    GeneratorBid,
    GeneratorSchedule,
)
from gridgame.market.assets.kind import Kind, Ranges, check_within
from gridgame.market.assets.misreport import Caps, Misreport, asked_price, clipped
from gridgame.market.base.errors import BidError
from gridgame.market.base.series import Array, by_period
from gridgame.market.design.conditions import Conditions

# So that an output on a corner of a curve counts in the segment that ends there.
_BEFORE_CORNER_MW = 1e-6


class GeneratorBidding(Kind[Generator, GeneratorBid, GeneratorSchedule]):
    def allowed_ranges(self, asset: Generator, conditions: Conditions) -> Ranges:
        least_mw = asset.p_min_mw if asset.must_run else min(asset.p_min_mw, 0.0)
        return {"max_mw": (least_mw, asset.p_max_mw), "max_share": (0.0, 1.0)}

    def check_bid(self, bid: GeneratorBid, periods: int) -> None:
        for name in ("quadratic_cost", "startup_cost", "shutdown_cost"):
            check_within(name, by_period(getattr(bid, name), periods), 0.0, np.inf, "a convex bid")
        if not bid.cost_curve:
            return
        if any(np.any(getattr(bid, name)) for name in POLYNOMIAL_COSTS):
            raise BidError(
                "a cost_curve replaces the no-load, linear and quadratic cost: give either"
            )
        for curve in set(curves_by_period(bid, periods)):
            if len(curve) < 2 or np.any(np.diff([mw for mw, _ in curve]) <= 0):
                raise BidError("a cost_curve needs two or more points, in rising MW")
        slopes, _ = curve_segments(bid, periods)
        if np.any(np.diff(slopes) < -1e-7 * (1 + np.abs(slopes[:, 1:]))):
            raise BidError("the cost_curve is not convex: its slopes must not fall")

    def series_of(self, bid: GeneratorBid, field: str, periods: int) -> Any:
        if field == "cost_curve":
            return curves_by_period(bid, periods) or None
        return getattr(bid, field)

    def with_fields(self, bid: GeneratorBid, fields: Mapping[str, Any]) -> GeneratorBid:
        bid = bid.replace(**fields)
        if "cost_curve" not in fields or not bid.cost_curve:
            return bid
        # A curve takes the place of these, so their true values must not linger beside it.
        return bid.replace(**dict.fromkeys(POLYNOMIAL_COSTS - fields.keys(), 0.0))

    def energy_prices(self, asset: Generator, bid: GeneratorBid, periods: int) -> Array:
        if bid.cost_curve:
            slopes, _ = curve_segments(bid, periods)
            return np.array([slopes.min(axis=1), slopes.max(axis=1)])
        top = by_period(asset.p_max_mw if bid.max_mw is None else bid.max_mw, periods)
        return slope_at(bid, np.array([np.full(periods, min(asset.p_min_mw, 0.0)), top]), 0.0)

    def fixed_charges(self, bid: GeneratorBid, periods: int) -> Array:
        no_load = by_period(bid.no_load_cost, periods)
        if bid.cost_curve:
            no_load = curve_segments(bid, periods)[1].max(axis=1)
        events = [by_period(bid.startup_cost, periods), by_period(bid.shutdown_cost, periods)]
        return np.array([no_load, *events])

    def marginal_price(self, bid: GeneratorBid, energy_mw: Array) -> Array:
        return slope_at(bid, energy_mw, -_BEFORE_CORNER_MW)

    def with_adder(self, bid: GeneratorBid, adder: Array) -> GeneratorBid:
        if not bid.cost_curve:
            return super().with_adder(bid, adder)
        curves = zip(curves_by_period(bid, len(adder)), adder.tolist(), strict=True)
        raised = [[(mw, cost + more * mw) for mw, cost in curve] for curve, more in curves]
        return bid.replace(cost_curve=raised)

    def stated_figures(
        self, asset: Generator, bid: GeneratorBid, conditions: Conditions
    ) -> dict[str, Array]:
        figures = super().stated_figures(
            asset, bid.model_copy(update={"cost_curve": 0}), conditions
        )
        del figures["cost_curve"]
        if bid.cost_curve:
            slopes, intercepts = curve_segments(bid, conditions.periods)
            figures["a curve with first slope"] = slopes[:, 0]
            figures["a curve with last slope"] = slopes[:, -1]
            figures["a curve with no-load cost"] = intercepts[:, 0]
        return figures

    def levers(self, asset: Generator, conditions: Conditions) -> set[str]:
        # A machine's inertia comes with being on, so its no-load cost already prices it.
        reserve = {"reserve_price", "withhold_share"} if conditions.reserve_periods else set()
        return super().levers(asset, conditions) | {"no_load_adder", "no_load_markup"} | reserve

    def misreported_costs(self, asset: Generator, change: Misreport, caps: Caps) -> dict[str, Any]:
        costs: dict[str, Any] = {
            name: clipped(getattr(asset, name) * (1 + change.no_load_markup), caps.fixed)
            for name in ("startup_cost", "shutdown_cost")
        }
        if asset.cost_curve:
            return costs | {"cost_curve": _misreported_curve(asset.cost_curve, change, caps)}
        linear = asked_price(change, asset.linear_cost, caps)
        quadratic = asset.quadratic_cost * (1 + change.markup) * (change.energy_price is None)
        if asset.p_max_mw > 0:
            quadratic = min(quadratic, (caps.energy - linear) / (2 * asset.p_max_mw))
        if asset.p_min_mw < 0:
            quadratic = min(quadratic, (caps.energy + linear) / (-2 * asset.p_min_mw))
        return costs | {
            "no_load_cost": _no_load(asset.no_load_cost, change, caps),
            "linear_cost": linear,
            "quadratic_cost": quadratic,
        }

    def misreported_amounts(
        self, asset: Generator, change: Misreport, conditions: Conditions
    ) -> Ranges:
        # A unit that may be unable to stop at once must offer its minimum output.
        owes_hours = asset.initial_hours is not None and asset.initial_hours < asset.min_up_h
        is_held_on = asset.must_run or (asset.initial_on and owes_hours)
        least = asset.p_min_mw if is_held_on else min(asset.p_min_mw, 0.0)
        kept = max(asset.p_max_mw - change.withhold_mw * asset.rating_mw, least)
        return {"max_mw": (asset.p_max_mw, kept), "max_share": (1.0, 1 - change.withhold_share)}


def _no_load(cost: float, change: Misreport, caps: Caps) -> float:
    return clipped(cost * (1 + change.no_load_markup) + change.no_load_adder, caps.fixed)


def _misreported_curve(curve: CostCurve, change: Misreport, caps: Caps) -> CostCurve:
    mw, cost = np.array(curve).T
    slopes = np.diff(cost) / np.diff(mw)
    at_zero = float((cost[:-1] - slopes * mw[:-1]).max())
    stated = np.array([asked_price(change, slope, caps) for slope in slopes])
    no_load = _no_load(at_zero, change, caps)
    if np.array_equal(stated, slopes) and no_load == at_zero:
        return curve
    cost = np.concatenate([[0.0], np.cumsum(stated * np.diff(mw))])
    cost += no_load - (cost[:-1] - stated * mw[:-1]).max()
    return tuple(zip(mw.tolist(), cost.tolist(), strict=True))
