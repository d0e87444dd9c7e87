"""The kinds of asset, by name. Their models load on first use, so that reading a case is quick."""

from functools import cache
from pkgutil import resolve_name
from typing import Any, NamedTuple

from gridgame.market.assets.demand.records import Demand
from gridgame.market.assets.generator.records import Generator
from gridgame.market.assets.kind import Kind
from gridgame.market.assets.records import Asset
from gridgame.market.assets.storage.records import Storage
from gridgame.market.assets.wind.records import WindFarm


class Entry(NamedTuple):
    record: type[Asset]
    # "module:class" of its `Kind`, and "module:function" of the checker's own account of it.
    model: str
    check: str


def _built_in(record: type[Asset]) -> tuple[str, Entry]:
    kind = record.kind
    model = f"gridgame.market.assets.{kind}.kind:{kind.title()}Kind"
    return kind, Entry(record, model, f"gridgame.market.checker.{kind}:check_{kind}")


KINDS = dict(_built_in(record) for record in (Generator, Storage, WindFarm, Demand))


def asset_tables() -> dict[str, type[Asset]]:
    """The record of each kind, under the name of its table."""
    return {entry.record.table: entry.record for entry in KINDS.values()}


def kind_of(asset: Asset) -> Kind[Any, Any, Any]:
    return kind_named(asset.kind)


def kind_named(name: str) -> Kind[Any, Any, Any]:
    return _loaded(KINDS[name].model)


@cache
def _loaded(model: str) -> Kind[Any, Any, Any]:
    return resolve_name(model)()
