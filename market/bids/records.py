"""What an owner tells the operator. Prices are per hour; None offers all that there is."""

from collections.abc import Mapping

from market.arguments import wrong
from market.case.assets import Asset, CostCurve, Generator, Storage, WindFarm
from market.record import DataRecord
from market.series import PerPeriod


class GeneratorBid(DataRecord):
    """A generator's stated costs and offered amounts."""

    fractions = ("max_share",)

    no_load_cost: PerPeriod = 0.0
    linear_cost: PerPeriod = 0.0
    quadratic_cost: PerPeriod = 0.0
    startup_cost: PerPeriod = 0.0
    shutdown_cost: PerPeriod = 0.0
    # One curve, or one for each period, in place of the first three costs.
    cost_curve: CostCurve | tuple[CostCurve, ...] = ()
    reserve_price: PerPeriod = 0.0
    inertia_price: PerPeriod = 0.0
    max_mw: PerPeriod | None = None
    max_share: PerPeriod | None = None


class StorageBid(DataRecord):
    """A battery's stated costs and offered amounts."""

    fractions = ("max_share",)

    discharge_cost: PerPeriod = 0.0
    charge_cost: PerPeriod = 0.0
    # Asked for the discharging share only: the charging share sells no reserve.
    reserve_price: PerPeriod = 0.0
    inertia_price: PerPeriod = 0.0
    max_discharge_mw: PerPeriod | None = None
    max_charge_mw: PerPeriod | None = None
    max_share: PerPeriod | None = None
    max_inertia_s: PerPeriod | None = None


class WindBid(DataRecord):
    """A wind farm's asking prices and offered amounts."""

    linear_cost: PerPeriod = 0.0
    inertia_price: PerPeriod = 0.0
    max_mw: PerPeriod | None = None
    max_inertia_s: PerPeriod | None = None


Bid = GeneratorBid | StorageBid | WindBid

# By asset name.
Bids = Mapping[str, Bid]


def truthful_bid(asset: Asset) -> Bid:
    """Return the bid that states the asset's true costs and withholds nothing."""
    if isinstance(asset, Generator):
        costs = {name: getattr(asset, name) for name in asset.cost_fields}
        if asset.cost_curve:
            costs |= {"no_load_cost": 0.0, "linear_cost": 0.0, "quadratic_cost": 0.0}
        return GeneratorBid(**costs)
    if isinstance(asset, Storage):
        return StorageBid(discharge_cost=asset.discharge_cost, charge_cost=asset.charge_cost)
    if not isinstance(asset, WindFarm):
        raise wrong("asset", asset, "give a Generator, Storage or WindFarm")
    return WindBid()
