"""Read the column that numbers or dates the periods."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import pairwise

from market.case.limits import MAX_PERIODS
from market.files.cells import without_zero_decimals
from market.files.tables import Row, Table

PERIOD_HEADINGS = ("period", "timestamp", "datetime", "time", "hour", "date")

_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d)(?:\.0+)?)?\s?([ap]m)?"
_DATED = re.compile(rf"(\d{{1,4}})[-/.](\d{{1,2}})[-/.](\d{{1,4}})(?:,?[ t]+{_CLOCK})?", re.ASCII)
_UNDATED = re.compile(_CLOCK, re.ASCII)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_NAMED = (
    re.compile(r"(?P<day>\d\d?)[ -](?P<month>[a-z]+)[ -](?P<year>\d{4}|\d\d)\b"),
    re.compile(r"(?P<month>[a-z]+) (?P<day>\d\d?),? (?P<year>\d{4})\b"),
)
# Stands in for the date of a bare time of day.
_ANY_DAY = datetime(1900, 1, 1)


@dataclass(frozen=True)
class Periods:
    """A table's rows in the order of time, and what their labels say about the horizon."""

    column: int
    rows: tuple[Row, ...]
    # 0 or 1, where the periods are numbered.
    first_number: int | None = None
    # Where they are timestamps. 01/02/2024 can start on either of two days.
    starts: frozenset[datetime] = frozenset()
    hours: float | None = None

    def starts_with(self, other: "Periods") -> bool:
        """Tell whether two tables' timestamps, if both have them, can begin together."""
        ours, theirs = self.starts, other.starts
        if not ours or not theirs:
            return True
        if any(start.date() == _ANY_DAY.date() for start in ours | theirs):
            return bool({start.time() for start in ours} & {start.time() for start in theirs})
        if len({start.tzinfo is None for start in ours | theirs}) > 1:
            ours, theirs = (frozenset(t.replace(tzinfo=None) for t in s) for s in (ours, theirs))
        return bool(ours & theirs)


def read_periods(table: Table) -> Periods:
    """Put the rows in order, and check that no period is missing or repeated."""
    if not table.rows:
        raise table.error("has no periods; give a header, and a row for each period")
    if len(table.rows) > MAX_PERIODS:
        raise table.error(f"is past the limit of {MAX_PERIODS:,} periods; shorten the horizon")
    column = table.position(next(filter(table.has, PERIOD_HEADINGS), "period"))
    labels = [without_zero_decimals(row.cells[column]) for row in table.rows]
    if _is_count(labels[0]):
        return _numbered(table, column, labels)
    return _dated(table, column, labels)


def _is_count(label: str) -> bool:
    return label.isascii() and label.isdigit() and len(label) < 12


def _numbered(table: Table, column: int, labels: list[str]) -> Periods:
    for row, label in zip(table.rows, labels, strict=True):
        if not _is_count(label):
            raise table.error(f"{label[:40]!r} is not a period number; give one", row, column)
    ordered = sorted(zip(map(int, labels), table.rows, strict=True))
    first = min(ordered[0][0], 1)
    for expected, (number, row) in enumerate(ordered, start=first):
        if number != expected:
            fault = f"{number} is repeated" if number < expected else f"{expected} is missing"
            reason = f"period {fault}; number the periods from 0 or 1, once each"
            raise table.error(reason, row, column)
    return Periods(column, tuple(row for _, row in ordered), first_number=first)


def _dated(table: Table, column: int, labels: list[str]) -> Periods:
    readers: list[Callable[[str], datetime | None]] = [
        partial(_timestamp, day_first=day_first) for day_first in (False, True)
    ]
    candidates = [[read(label) for label in labels] for read in readers]
    complete = [[time for time in times if time] for times in candidates if all(times)]
    if not complete:
        at = max(times.index(None) for times in candidates)
        reason = f"{labels[at][:40]!r} is not a period; write 1, 2, 3 or 2024-01-31 13:00"
        raise table.error(reason, table.rows[at], column)
    readings = [_in_order(table, column, times) for times in complete]
    even = [(rows, times) for rows, times in readings if _first_uneven(times) is None]
    if not even:
        rows, times = readings[0]
        at = _first_uneven(times) or 0
        raise table.error(
            f"comes {times[at] - times[at - 1]} after the period before it, so a period is missing "
            "or repeated; space them evenly (across a clock change, add UTC offsets)",
            rows[at],
            column,
        )
    steps = {times[1] - times[0] if len(times) > 1 else None for _, times in even}
    if len(steps) > 1:
        reason = "it is ambiguous whether the day or the month comes first; write 2024-01-31"
        raise table.error(reason, table.rows[0], column)
    step = steps.pop()
    starts = frozenset(times[0] for _, times in even)
    hours = step / timedelta(hours=1) if step else None
    return Periods(column, tuple(even[0][0]), starts=starts, hours=hours)


def _in_order(table: Table, column: int, times: list[datetime]) -> tuple[list[Row], list[datetime]]:
    for row, time in zip(table.rows, times, strict=True):
        if (time.tzinfo is None) != (times[0].tzinfo is None):
            raise table.error("give a UTC offset in every row, or in none", row, column)
    if times[0].date() == _ANY_DAY.date() and times[0].tzinfo is None:
        # Bare times of day keep their order, and run on past midnight.
        running = times[:1]
        for before, time in pairwise(times):
            running.append(running[-1] + (time - before) % timedelta(days=1))
        return list(table.rows), running
    order = sorted(range(len(times)), key=times.__getitem__)
    return [table.rows[at] for at in order], [times[at] for at in order]


def _first_uneven(times: list[datetime]) -> int | None:
    steps = [after - before for before, after in pairwise(times)]
    shortest = min(filter(None, steps), default=None)
    return next((at for at, step in enumerate(steps, start=1) if step != shortest), None)


def _timestamp(label: str, *, day_first: bool) -> datetime | None:
    lowered = _with_numbered_month(label.lower())
    try:
        if clock := _UNDATED.fullmatch(lowered):
            return _ANY_DAY + _time_of_day(*clock.groups())
        if dated := _DATED.fullmatch(lowered):
            first, second, third = map(int, dated.groups()[:3])
            if len(dated[1]) == 4:
                date = datetime(first, second, third)
            else:
                day, month = (first, second) if day_first else (second, first)
                date = datetime(third if third > 99 else 2000 + third, month, day)
            return date + _time_of_day(*dated.groups()[3:])
        time = datetime.fromisoformat(label.replace(" UTC", "Z"))
        if time.tzinfo:
            time.astimezone(UTC)  # Overflows here, and not later, at the ends of the calendar.
        return time
    except (ValueError, OverflowError):
        return None


def _with_numbered_month(label: str) -> str:
    """Turn "5 jan 2024" or "january 5, 2024" into "2024-1-5"."""
    for pattern in _MONTH_NAMED:
        if (date := pattern.match(label)) and date["month"][:3] in _MONTHS:
            month = _MONTHS.index(date["month"][:3]) + 1
            year = date["year"] if len(date["year"]) == 4 else f"20{date['year']}"
            return f"{year}-{month}-{date['day']}{label[date.end() :]}"
    return label


def _time_of_day(*parts: str | None) -> timedelta:
    hours, minutes, seconds = (int(part or 0) for part in parts[:3])
    half = parts[3]
    if hours > (12 if half else 24) or minutes > 59 or seconds > 59:
        raise ValueError("not a time of day")
    if half:
        hours = hours % 12 + (12 if half == "pm" else 0)
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)
