"""One round as tidy tables. Periods are numbered from 1."""

from collections.abc import Iterable, Mapping
from dataclasses import fields

import numpy as np
import pandas as pd

from agents.records import Round
from experiments.results.wording import PRICE_UNITS
from market.assets.records import AssetSchedule
from market.assets.storage.records import StorageSchedule
from market.base.series import Array
from market.case.case import Case
from market.products.prices import Prices

# A line counts as congested within this fraction of its limit.
_CONGESTED_WITHIN = 1e-5


def stacked(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(list(tables), ignore_index=True)


def period_table(case: Case, **columns: object) -> pd.DataFrame:
    """Return a row for each period. A column is a series, or one value for every row."""
    return pd.DataFrame({"period": np.arange(1, case.periods + 1), **columns})


def price_table(case: Case, prices: Prices) -> pd.DataFrame:
    energy = pd.DataFrame(
        {
            "period": np.tile(np.arange(1, case.periods + 1), len(case.buses)),
            "product": "energy",
            "bus": np.repeat(case.buses, case.periods),
            "price": np.concatenate([prices.energy[bus] for bus in case.buses]),
        }
    )
    return stacked(
        [
            energy,
            period_table(case, product="reserve", bus="", price=prices.reserve),
            period_table(case, product="inertia", bus="", price=prices.inertia),
        ]
    )


def price_range_table(prices: pd.DataFrame) -> pd.DataFrame:
    by_product = prices.groupby("product", sort=False)["price"]
    ranges = by_product.agg(lowest="min", mean="mean", highest="max").reset_index()
    return ranges.assign(unit=ranges["product"].map(PRICE_UNITS))


def agent_table(played: Round) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "agent": asset.name,
            "kind": asset.kind,
            "owner": asset.owner,
            "bus": asset.bus,
            "revenue": played.accounts[asset.name].revenue,
            "cost": played.accounts[asset.name].cost,
            "profit": played.accounts[asset.name].profit,
        }
        for asset in played.case.assets
    )


def revenue_table(played: Round) -> pd.DataFrame:
    rows = []
    for asset in played.case.assets:
        payment = played.accounts[asset.name].payment
        for product in (*PRICE_UNITS, "side"):
            rows.append((asset.name, asset.kind, product, float(np.sum(getattr(payment, product)))))
    return pd.DataFrame(rows, columns=["agent", "kind", "product", "revenue"])


def sales_columns(schedule: AssetSchedule) -> dict[str, object]:
    """What an asset sells. Only a generator is on or off."""
    on = [None] * len(schedule.energy_mw) if schedule.commitment is None else schedule.commitment
    return {
        "on": pd.array(on, dtype="Int64"),
        "energy_mw": schedule.energy_mw,
        "reserve_share": schedule.reserve_share,
        "inertia_mws": schedule.inertia_mws,
    }


def schedule_table(played: Round) -> pd.DataFrame:
    case, schedules = played.case, played.outcome.schedule.assets
    return stacked(
        period_table(case, agent=a.name, kind=a.kind, **sales_columns(schedules[a.name]))
        for a in case.assets
    )


def storage_table(played: Round) -> pd.DataFrame:
    case, schedules = played.case, played.outcome.schedule.assets
    names = [field.name for field in fields(StorageSchedule) if field.name != "inertia_mws"]
    return stacked(
        period_table(case, agent=unit.name, **{n: getattr(schedules[unit.name], n) for n in names})
        for unit in case.storage
    )


def system_table(played: Round) -> pd.DataFrame:
    case, schedule = played.case, played.outcome.schedule
    nothing = np.zeros(case.periods)
    return period_table(
        case,
        load_mw=np.sum([load.mw for load in case.loads], axis=0, dtype=float),
        wind_forecast_mw=sum((np.array(farm.forecast_mw) for farm in case.wind), nothing),
        inertia_mws=sum((asset.inertia_mws for asset in schedule.assets.values()), nothing),
        inertia_required_mws=case.inertia_required_mws,
        energy_shortage_mw=schedule.shortage.energy_mw.sum(axis=0),
        energy_surplus_mw=schedule.shortage.surplus_mw.sum(axis=0),
        reserve_shortage_share=schedule.shortage.reserve_share,
        inertia_shortage_mws=schedule.shortage.inertia_mws,
    )


def flow_table(played: Round) -> pd.DataFrame:
    case = played.case
    lines = pd.DataFrame(
        [(line.name, line.from_bus, line.to_bus, line.limit_mw) for line in case.lines],
        columns=["line", "from_bus", "to_bus", "limit_mw"],
    ).astype({"limit_mw": float})
    flows = lines.loc[lines.index.repeat(case.periods)].reset_index(drop=True)
    flows.insert(0, "period", np.tile(np.arange(1, case.periods + 1), len(case.lines)))
    flows.insert(4, "flow_mw", played.outcome.schedule.flows_mw.ravel())
    full = flows["flow_mw"].abs() >= flows["limit_mw"] * (1 - _CONGESTED_WITHIN)
    return flows.assign(congested=full)


def commitment_price_table(case: Case, kappa: Mapping[str, Array]) -> pd.DataFrame:
    return stacked(period_table(case, agent=name, price=prices) for name, prices in kappa.items())
