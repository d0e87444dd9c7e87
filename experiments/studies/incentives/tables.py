"""The findings of the searches, as tidy tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gridgame.agents.incentives.search import FirmSearch
from gridgame.experiments.studies.incentives.effects import price_paths
from gridgame.experiments.studies.incentives.firm import FirmFindings
from gridgame.experiments.studies.incentives.searching import Searches
from gridgame.market.products.registry import products_in

_FIRM_COLUMNS = (
    *("truthful_profit", "gain", "cost_to_consumers", "cost_to_system", "bids_tried", "pivotal"),
    *("verdict", "upper_bound", "bound_method", "confirmed", "unconfirmed_gain", "offers_file"),
)
_SAME_MW = 1e-6


def incentive_tables(facts: Mapping[str, FirmFindings], found: Searches) -> dict[str, pd.DataFrame]:
    firms = [
        (firm, *(getattr(each, name) for name in _FIRM_COLUMNS)) for firm, each in facts.items()
    ]
    trials = [
        (firm, trial.lever, trial.setting, trial.context, trial.profit, trial.refusal or "")
        for firm, each in found.finished.items()
        for trial in each.search.trials
    ]
    gaining = {firm: each.simplest for firm, each in found.finished.items() if each.search.gain}
    case = next(iter(found.finished.values())).search.baseline.case
    optional = {"price_changes": _prices(gaining), "dispatch_changes": _dispatch(gaining)}
    return {
        "brackets": _brackets(facts),
        "firms": pd.DataFrame(firms, columns=["firm", *_FIRM_COLUMNS]).astype(
            {"upper_bound": float}
        ),
        "screens": _screens(facts, list(products_in(case))),
        **{name: table for name, table in optional.items() if len(table)},
        "trials": pd.DataFrame(
            trials, columns=["firm", "lever", "setting", "context", "profit", "refusal"]
        ),
    }


def _brackets(facts: Mapping[str, FirmFindings]) -> pd.DataFrame:
    rows = [
        (firm, f.verdict, f.gain, f.upper_bound, f.truthful_profit, f.least_rsi, f.pivotal)
        for firm, f in facts.items()
    ]
    columns = ["firm", "verdict", "gain", "upper_bound", "truthful_profit", "least_rsi", "pivotal"]
    table = pd.DataFrame(rows, columns=columns).astype({"upper_bound": float})
    order = ["gain", "upper_bound"]
    return table.sort_values(order, ascending=False, na_position="first", ignore_index=True)


def _screens(facts: Mapping[str, FirmFindings], products: list[str]) -> pd.DataFrame:
    rows = [
        (firm, period, index, *(period in each.pivotal_in.get(name, ()) for name in products))
        for firm, each in facts.items()
        for period, index in enumerate(each.residual_supply_index, 1)
    ]
    pivotal = [f"pivotal_in_{name}" for name in products]
    return pd.DataFrame(rows, columns=["firm", "period", "residual_supply_index", *pivotal])


def _prices(gaining: Mapping[str, FirmSearch]) -> pd.DataFrame:
    rows = [
        (firm, period, path.product, path.bus, *pair)
        for firm, search in gaining.items()
        for path in price_paths(search)
        for period, pair in enumerate(zip(path.before, path.after, strict=True), 1)
    ]
    columns = ["firm", "period", "product", "bus", "truthful_price", "price"]
    return pd.DataFrame(rows, columns=columns)


def _dispatch(gaining: Mapping[str, FirmSearch]) -> pd.DataFrame:
    rows = []
    for firm, search in gaining.items():
        own = {asset.name for asset in search.assets}
        for name, plan in search.best.outcome.schedule.assets.items():
            before, after = search.baseline.outcome.schedule.assets[name].energy_mw, plan.energy_mw
            if name in own or np.abs(after - before).max() > _SAME_MW:
                pairs = enumerate(zip(before, after, strict=True), 1)
                rows += [(firm, period, name, name in own, *pair) for period, pair in pairs]
    columns = ["firm", "period", "agent", "own", "truthful_energy_mw", "energy_mw"]
    return pd.DataFrame(rows, columns=columns)
