"""Who pays whom."""

from collections.abc import Mapping

import numpy as np

from gridgame.market.assets.records import AssetSchedule
from gridgame.market.case.case import Case
from gridgame.market.outcome import Payment, Settlement
from gridgame.market.products.prices import Prices
from gridgame.market.products.registry import PRODUCTS, system_products
from gridgame.market.schedule import Schedule


def payment_for(
    schedule: AssetSchedule, bus: str, prices: Prices, period_hours: float, side: float = 0.0
) -> Payment:
    earned = {name: period_hours * prices.of(name, bus) * schedule.sold(name) for name in PRODUCTS}
    return Payment(earned, side)


def settle(
    case: Case, schedule: Schedule, prices: Prices | None, side_payments: Mapping[str, float]
) -> Settlement:
    hours, buses, nothing = case.period_hours, case.buses, np.zeros(case.periods)
    prices = prices or Prices.zero(buses, case.periods)
    to_assets = {
        asset.name: payment_for(
            schedule.assets[asset.name],
            asset.bus,
            prices,
            hours,
            side_payments.get(asset.name, 0.0),
        )
        for asset in case.assets
    }
    unserved = schedule.shortage.energy_mw - schedule.shortage.surplus_mw
    energy = sum(prices.energy[load.bus] * load.mw for load in case.loads)
    energy -= (np.array([prices.energy[bus] for bus in buses]) * unserved).sum(axis=0)
    paid = {
        product.name: sum((each.by_product[product.name] for each in to_assets.values()), nothing)
        for product in system_products()
    }
    side = sum(payment.side for payment in to_assets.values())
    from_load = Payment({"energy": hours * energy} | paid, side)
    rent = sum(
        flow @ (prices.energy[line.to_bus] - prices.energy[line.from_bus])
        for line, flow in zip(case.lines, schedule.flows_mw, strict=True)
    )
    return Settlement(to_assets, from_load, float(hours * rent))
