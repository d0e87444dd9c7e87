"""Match a table's headings to a record's fields."""

import re
from collections.abc import Mapping, Sequence

from gridgame.market.base.errors import Faults
from gridgame.market.base.spelling import words
from gridgame.market.io.layout import DESCRIPTIVE_COLUMNS, SYNONYMS
from gridgame.market.io.table import Table, heading_key
from gridgame.market.io.units import Unit, split_unit

# A field's position, and the unit that its heading states.
Columns = dict[str, tuple[int, Unit | None]]


def match_headings(
    table: Table, fields: Mapping[str, Unit | None], optional: Sequence[str], faults: Faults
) -> Columns:
    """Find each field's column, under its own name, in another unit or under a synonym.

    `fields` gives the unit of every field, the optional ones among them.
    """
    required = [field for field in fields if field not in optional]
    columns: Columns = {
        field: (table.position(field), None) for field in fields if table.has(field)
    }
    unread, renamed = [], {}
    for position, heading in enumerate(table.columns):
        if heading_key(heading) in fields or table.is_aside(position):
            continue
        if heading_key(heading) in DESCRIPTIVE_COLUMNS:
            unread.append(position)
        elif (meaning := meaning_of(heading, fields)) and meaning[0] not in columns:
            columns[meaning[0]] = position, meaning[1]
            if meaning[2]:
                renamed[position] = meaning[0]
    # pandas writes an index of names under no heading.
    if "name" in fields and "name" not in columns and not table.columns[0]:
        columns["name"] = 0, None
    matched = {field: position for field, (position, _) in columns.items()}
    before = len(faults.messages)
    with faults.caught():
        table.check_columns(required, optional, matched=matched, unread=unread)
    if len(faults.messages) > before:
        for position, field in renamed.items():
            faults.add(table.error(f"this is called {field!r}; rename it", column=position))
        return columns
    if renamed:
        pairs = (f"{table.columns[at]!r} as {field}" for at, field in renamed.items())
        table.warn(f"read {', '.join(pairs)}")
    if unread:
        table.warn(f"did not read {', '.join(repr(table.columns[at]) for at in unread)}")
    return columns


def meaning_of(
    heading: str, fields: Mapping[str, Unit | None]
) -> tuple[str, Unit | None, bool] | None:
    """Return the field that a heading means, its unit, and whether that takes an assumption."""
    stem, unit = split_unit(heading)
    # The end of x_pu is part of a name, but a sign such as % must not get lost.
    is_spelled = unit and re.fullmatch(r"[\w ]+", unit.text)
    for name, stated in [(stem, unit), *([(heading, None)] if is_spelled else [])]:
        key = "".join(words(name))
        for field, wanted in fields.items():
            # The wrong kind of unit is reported when the column is read.
            if stated and not wanted:
                continue
            if key == "".join(words(field)):
                return field, stated, False
            if key in SYNONYMS.get(field, ()):
                return field, stated, True
            # Without a unit, only MW and MWh go without saying: a reactance may be in ohms.
            is_plain = wanted and (stated or wanted.kind in ("MW", "MWh"))
            bare = split_unit(field)[0].removesuffix("_per")
            if is_plain and key == "".join(words(bare)) != "":
                return field, stated, not stated
    return None
