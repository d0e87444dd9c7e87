"""Give one name to a bus that a case's tables spell in several ways."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from gridgame.market.base.spelling import spelled_alike
from gridgame.market.io.layout import BUS_COLUMNS


def buses_of(fields: Mapping[str, Any]) -> list[str]:
    return [fields[key] for key in BUS_COLUMNS if isinstance(fields.get(key), str)]


def respellings(records: Iterable[Mapping[str, Any]], loaded: Collection[str]) -> dict[str, str]:
    """Return the usual spelling of each bus that has another too.

    Spellings that a line joins, or that each have a load, are different buses.
    """
    ends = [buses_of(fields) for fields in records]
    uses = Counter([*(bus for buses in ends for bus in buses), *loaded])
    joined = {frozenset(buses) for buses in ends if len(set(buses)) > 1}
    usual: dict[str, str] = {}
    for group in spelled_alike(uses):
        if sum(bus in loaded for bus in group) < 2 and not any(j <= set(group) for j in joined):
            name = max(group, key=uses.__getitem__)
            usual |= {bus: name for bus in group if bus != name}
    return usual
