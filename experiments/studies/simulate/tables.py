"""The recorded rounds of games as tidy tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridgame.experiments.studies.simulate.rows import (
    REALISED_COLUMNS,
    RoundRows,
    bid_columns,
    priced_places,
    profit_columns,
    round_columns,
)
from gridgame.market.case.case import Case


class Ledger(NamedTuple):
    """The finished rounds of one game."""

    variant: str
    replication: int
    case: Case
    rows: Sequence[RoundRows]

    @property
    def recorded_bids(self) -> list[tuple[str, ...]]:
        return [row.words[2::3] for row in self.rows]


class Gain(NamedTuple):
    """One firm's regret in one game."""

    variant: str
    replication: int
    firm: str
    # None where the search failed, and `note` says why.
    gain: float | None
    bids_tried: int
    offer_cap: float | None
    # The bids that earn the gain, as the `replay` strategy takes them.
    bids: str
    note: str
    upper_bound: float | None = None
    # Whether some candidate bids were dropped on a sample of the late rounds.
    screened: bool = False


def round_tables(ledgers: Sequence[Ledger]) -> dict[str, pd.DataFrame]:
    """Return the tables `profits`, `bids`, `prices` and `rounds`."""
    assets, case = _joined([_assets(ledger) for ledger in ledgers]), ledgers[0].case
    who = ["variant", "replication", "round", "agent", "firm", "kind", "strategy"]
    realised = REALISED_COLUMNS if assets["realised_profit"].notna().any() else ()
    return {
        "profits": assets[[*who, *profit_columns(case), *realised]],
        "bids": assets[[*who, "action", *bid_columns(case), "bid"]],
        "prices": _joined([_prices(ledger) for ledger in ledgers]),
        "rounds": _joined([_rounds(ledger) for ledger in ledgers]),
    }


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def _table(ledger: Ledger, rounds: int, each: int, columns: dict[str, Any]) -> pd.DataFrame:
    numbers = np.repeat(np.arange(1, rounds + 1), each)
    keys = {"variant": ledger.variant, "replication": ledger.replication, "round": numbers}
    return pd.DataFrame(keys | columns)


def _repeated(words: Sequence[str | None], times: int) -> np.ndarray:
    return np.tile(np.array(words, dtype=object), times)


def _asset_figures(ledger: Ledger) -> dict[str, np.ndarray]:
    """By column, an array with a row for each round and a column for each asset."""
    names = (*profit_columns(ledger.case), *REALISED_COLUMNS, *bid_columns(ledger.case))
    shape = (len(ledger.rows), len(ledger.case.assets), len(names))
    figures = np.reshape([row.assets for row in ledger.rows], shape)
    return dict(zip(names, np.moveaxis(figures, -1, 0), strict=True))


def _assets(ledger: Ledger) -> pd.DataFrame:
    assets, rounds = ledger.case.assets, len(ledger.rows)
    words = np.array([row.words for row in ledger.rows], dtype=object).reshape(-1, 3)
    columns = {
        "agent": _repeated([asset.name for asset in assets], rounds),
        "firm": _repeated([asset.owner for asset in assets], rounds),
        "kind": _repeated([asset.kind for asset in assets], rounds),
        **dict(zip(("strategy", "action", "bid"), words.T, strict=True)),
        **{name: each.ravel() for name, each in _asset_figures(ledger).items()},
    }
    return _table(ledger, rounds, len(assets), columns)


def _prices(ledger: Ledger) -> pd.DataFrame:
    periods = ledger.case.periods
    posted = [row.prices.T for row in ledger.rows if row.prices.size]
    products, buses = zip(*priced_places(ledger.case), strict=True)
    columns = {
        "period": np.tile(np.repeat(np.arange(1, periods + 1), len(products)), len(posted)),
        "product": _repeated(products, periods * len(posted)),
        "bus": _repeated(buses, periods * len(posted)),
        "price": np.ravel(posted),
    }
    return _table(ledger, len(posted), periods * len(products), columns)


def _rounds(ledger: Ledger) -> pd.DataFrame:
    names, assets = round_columns(ledger.case), _asset_figures(ledger)
    figures = np.reshape([row.system for row in ledger.rows], (-1, len(names)))
    columns = dict(zip(names, figures.T, strict=True))
    del columns["drew_lots"]
    # These follow from the recorded figures, so a checkpoint need not hold them.
    welfare = 0.0 - assets["cost"].sum(axis=1) - columns["shortage_cost"]
    buys = [asset.is_buyer for asset in ledger.case.assets]
    columns |= {
        "consumer_cost": columns["consumer_payment"] + columns["shortage_cost"],
        "welfare": welfare,
        "baseline_welfare": welfare + columns["efficiency_loss"],
        "consumer_surplus": assets["profit"][:, buys].sum(axis=1),
        "baseline_consumer_surplus": assets["baseline_profit"][:, buys].sum(axis=1),
    }
    return _table(ledger, len(figures), 1, columns)
