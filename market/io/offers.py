"""Read and write an offers file: bids by asset, and the rules for which they were made."""

import json
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from gridgame.market.assets.records import Asset, Bids, truthful_bid
from gridgame.market.base.arguments import shown, whole_number
from gridgame.market.base.errors import Faults, InputError, unknown_name
from gridgame.market.base.storing import format_fault
from gridgame.market.design.rules import Rules
from gridgame.market.io.decoding import read_text

FORMAT = 1
_KEYS = ("format", "seed", "rules", "bids")


class OffersFile(NamedTuple):
    # By asset, the fields that are not truthful. They have not been checked against a case.
    bids: Mapping[str, Mapping[str, Any]]
    # Only the fields of `Rules` that the file states.
    rules: Mapping[str, Any]
    seed: int | None


def read_offers(path: Path) -> OffersFile:
    """Read the file, or raise an InputError that lists each fault in its form."""
    text = read_text(path)
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. An offers file has a heading such as [bids.G1] "
            "for each asset, and under it lines such as `linear_cost = 49.5`"
        ) from None
    if "format" not in values:
        raise InputError(f"{path} states no format: begin an offers file with `format = 1`")
    if fault := format_fault(values["format"], FORMAT):
        raise InputError(f"{path}: format {fault}")

    faults, place = Faults(), str(path)
    for key in values:
        if key not in _KEYS:
            remedy = "Each bid goes under a heading such as [bids.G1]"
            faults.add(f"{unknown_name('key', key, _KEYS)}. {remedy}", place)
    seed, rules, bids = None, {}, {}
    with faults.caught(place):
        seed = whole_number("seed", values["seed"], 0) if "seed" in values else None
    with faults.caught(f"{place}, [rules]"):
        stated = _table("rules", values.get("rules", {}))
        checked = Rules(**stated)
        rules = {name: getattr(checked, name) for name in stated}
    with faults.caught(place):
        bids = _table("bids", values.get("bids", {}))
    for name, fields in bids.items():
        with faults.caught(place):
            _table(f"bids.{name}", fields)
    faults.raise_any()
    return OffersFile(bids, rules, seed)


def offers_text(assets: Iterable[Asset], bids: Bids, rules: Rules, seed: int) -> str:
    """Spell these assets' bids so that they read back to the last digit."""
    head = {"format": FORMAT, "seed": seed, "rules": rules.model_dump(exclude_none=True)}
    parts = ["# Any asset or field that is left out bids truthfully.\n" + tomli_w.dumps(head)]
    for asset in assets:
        truth = dict(truthful_bid(asset))
        # JSON spells numbers as TOML does, and keeps a series on one line.
        lines = [
            f"{field} = {json.dumps(value)}\n"
            for field, value in bids[asset.name]
            if value != truth[field]
        ]
        if lines:
            parts.append(tomli_w.dumps({"bids": {asset.name: {}}}) + "".join(lines))
    return "\n".join(parts)


def _table(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        example = "[rules]" if name == "rules" else "[bids.G1]"
        raise InputError(
            f"{name} = {shown(value)}: put `field = value` lines under a heading such as {example}"
        )
    return value
