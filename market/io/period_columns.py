"""Find the column, or the columns, that say which period a row is."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from gridgame.market.base.spelling import words
from gridgame.market.io.cells import without_zero_decimals
from gridgame.market.io.table import Table, heading_key
from gridgame.market.io.timestamps import ANY_DAY, ZONES, timestamp

PERIOD_HEADINGS = ("period", "timestamp", "datetime", "time", "hour", "date")
# Enough to tell a header from a title above it.
TIME_HEADINGS = (*PERIOD_HEADINGS, "snapshot", "time_stamp", "date_time", "hour_ending", "year")

_HOUR_WORDS = {"hour", "hours", "hr", "he", "hourending", "stunde", "heure", "hora"}
_TIME_WORDS = {*PERIOD_HEADINGS, *_HOUR_WORDS, "periods", "snapshot", "snapshots", "interval", "t"}
_TIME_WORDS |= {"step", "timestep", "uhrzeit", "zeit"}
_FILLERS = {"ending", "beginning", "end", "start", "of", "day", "settlement", "trading", "delivery"}
_FILLERS |= {"opr", "local", "number", "no", "id", "h", *ZONES}


class Labels(NamedTuple):
    """Each row's period, and its date if that is given apart."""

    column: int
    texts: list[str]
    dates: list[str] | None = None
    others: tuple[int, ...] = ()


def is_count(label: str) -> bool:
    return label.isascii() and label.isdigit() and len(label) < 12


def is_hour(heading: str) -> bool:
    return not _HOUR_WORDS.isdisjoint(words(heading))


def is_time_heading(heading: str) -> bool:
    said = set(words(heading))
    return bool(said & _TIME_WORDS) and said <= _TIME_WORDS | _FILLERS


def period_labels(table: Table, names: Collection[str] = ()) -> Iterator[Labels]:
    """Yield the ways to label the rows, the most telling first. `names` head columns of values."""
    usual = [table.position(heading) for heading in PERIOD_HEADINGS if table.has(heading)][:1]
    free = [at for at in range(len(table.columns)) if table.columns[at] not in names]
    named = {heading_key(table.columns[at]): at for at in free}
    dated = [at for at in dict.fromkeys(usual + free) if _is_dated(table.rows[0].cells[at])]
    # Beside a column that is headed as the period, one of remarks may hold anything.
    dated = [at for at in dated if not table.is_remark(at)]
    headed = dict.fromkeys(usual + [at for at in free if is_time_heading(table.columns[at])])
    parts = [at for at in headed if at not in dated]

    def cells(at: int) -> list[str]:
        return [without_zero_decimals(row.cells[at]) for row in table.rows]

    def zoned(texts: list[str]) -> list[str]:
        at = named.get("time_zone", named.get("timezone"))
        if at is None or not all(cell.lower() in ZONES for cell in cells(at)):
            return texts
        return [f"{text} {zone}" for text, zone in zip(texts, cells(at), strict=True)]

    def within(dates: list[str], sources: tuple[int, ...]) -> Iterator[Labels]:
        for at in parts:
            clocks = texts = cells(at)
            if is_count(texts[0]) and is_hour(table.columns[at]):
                minutes = cells(named["minute"]) if "minute" in named else ["0"] * len(texts)
                clocks = [f"{h}:{m:0>2}" for h, m in zip(texts, minutes, strict=True)]
            if ":" in clocks[0]:
                joined = [f"{date} {clock}" for date, clock in zip(dates, clocks, strict=True)]
                yield Labels(at, zoned(joined), others=sources)
            if is_count(texts[0]):
                yield Labels(at, texts, dates, sources)

    for at in dated:
        # A workbook's date comes with a time of midnight.
        dates = [cell.removesuffix(" 00:00:00") for cell in cells(at)]
        if parts and not any(":" in date for date in dates):
            yield from within(dates, (at,))
        else:
            yield Labels(at, zoned(cells(at)))
    if dated and (not parts or any(at in headed for at in dated)):
        return
    if all(part in named for part in ("year", "month", "day")):
        calendar = named["year"], named["month"], named["day"]
        dates = ["-".join(date) for date in zip(*map(cells, calendar), strict=True)]
        yield from within(dates, calendar)
    if not parts and (table.is_index(0) or not table.columns[0] or ":" in table.rows[0].cells[0]):
        parts = [0]
    at = parts[0] if parts else table.position("period")
    yield Labels(at, cells(at))


def _is_dated(cell: str) -> bool:
    # Eight digits, or a number with decimals, could pass for an ISO date.
    if cell.replace(".", "", 1).replace(",", "", 1).isdigit():
        return False
    time = timestamp(cell, day_first=False) or timestamp(cell, day_first=True)
    return time is not None and time.year != ANY_DAY.year
