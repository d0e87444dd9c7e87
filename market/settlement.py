"""Who pays whom."""

from collections.abc import Mapping

import numpy as np

from market.case.system import Case
from market.outcome import Payment, Settlement
from market.prices import Prices
from market.schedule import AssetSchedule, Schedule


def payment_for(
    schedule: AssetSchedule, bus: str, prices: Prices, period_hours: float, side: float = 0.0
) -> Payment:
    return Payment(
        energy=period_hours * prices.energy[bus] * schedule.energy_mw,
        reserve=period_hours * prices.reserve * schedule.reserve_share,
        inertia=period_hours * prices.inertia * schedule.inertia_mws,
        side=side,
    )


def settle(
    case: Case, schedule: Schedule, prices: Prices | None, side_payments: Mapping[str, float]
) -> Settlement:
    hours, buses, nothing = case.period_hours, case.buses, np.zeros(case.periods)
    prices = prices or Prices(dict.fromkeys(buses, nothing), nothing, nothing)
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
    from_load = Payment(
        energy=hours * energy,
        reserve=sum((payment.reserve for payment in to_assets.values()), nothing),
        inertia=sum((payment.inertia for payment in to_assets.values()), nothing),
        side=sum(payment.side for payment in to_assets.values()),
    )
    rent = sum(
        flow @ (prices.energy[line.to_bus] - prices.energy[line.from_bus])
        for line, flow in zip(case.lines, schedule.flows_mw, strict=True)
    )
    return Settlement(to_assets, from_load, float(hours * rent))
