"""Read the column that numbers or dates the periods."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import accumulate, pairwise

from gridgame.market.base.errors import Faults, InputError
from gridgame.market.base.limits import MAX_PERIODS
from gridgame.market.io.period_columns import Labels, is_count, is_hour, period_labels
from gridgame.market.io.table import Row, Table
from gridgame.market.io.timestamps import ANY_DAY, timestamp

_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)
_PERIODS_IN_A_DAY = (24, 48, 96, 288)
_CLOCK_CHANGE_MONTHS = (3, 4, 9, 10, 11)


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
    # Further columns that label the rows, such as the date beside an hour.
    others: tuple[int, ...] = ()

    def starts_with(self, other: "Periods") -> bool:
        """Tell whether two tables' timestamps, if both have them, can begin together."""
        ours, theirs = self.starts, other.starts
        if not ours or not theirs:
            return True
        if any(start.date() == ANY_DAY.date() for start in ours | theirs):
            return bool({start.time() for start in ours} & {start.time() for start in theirs})
        if len({start.tzinfo is None for start in ours | theirs}) > 1:
            ours, theirs = (frozenset(t.replace(tzinfo=None) for t in s) for s in (ours, theirs))
        return bool(ours & theirs)


def read_periods(table: Table, names: Collection[str] = ()) -> Periods:
    """Put the rows in order, and check that no period is missing or repeated.

    `names` are headings that are known to hold values.
    """
    if not table.rows:
        raise table.error("has no periods; give a header, and a row for each period")
    if len(table.rows) > MAX_PERIODS:
        raise table.error(f"is past the limit of {MAX_PERIODS:,} periods; shorten the horizon")
    errors = []
    for labels in period_labels(table, names):
        read = _by_day if labels.dates else _numbered if is_count(labels.texts[0]) else _dated
        try:
            return replace(read(table, labels), others=labels.others)
        except InputError as error:
            errors.append(error)
    raise errors[0] if errors else table.error("this column is missing; add it", column="period")


def _counts(table: Table, labels: Labels) -> list[int]:
    faults = Faults()
    for row, label in zip(table.rows, labels.texts, strict=True):
        if not is_count(label):
            reason = f"{label[:40]!r} is not a period number; give one, or remove the row"
            faults.add(table.error(reason, row, labels.column))
    faults.raise_any()
    return list(map(int, labels.texts))


def _numbered(table: Table, labels: Labels) -> Periods:
    ordered = sorted(zip(_counts(table, labels), table.rows, strict=True))
    first = min(ordered[0][0], 1)
    if ordered[0][0] > 1:
        reason = f"starts at {ordered[0][0]}; number the periods from 0 or 1, or give times"
        raise table.error(f"{reason} such as 2024-01-31 13:00", ordered[0][1], labels.column)
    faults, expected = Faults(), first
    for number, row in ordered:
        if number != expected:
            fault = f"{number} is repeated" if number < expected else f"{expected} is missing"
            reason = f"period {fault}; number the periods from 0 or 1, once each"
            faults.add(table.error(reason, row, labels.column))
        expected = number + 1
    faults.raise_any()
    return Periods(labels.column, tuple(row for _, row in ordered), first_number=first)


def _readings(table: Table, column: int, texts: list[str]) -> list[list[datetime]]:
    """Return the times with the month first and with the day first, where each can be read."""
    candidates = [[timestamp(text, day_first=first) for text in texts] for first in (False, True)]
    complete = [[time for time in times if time] for times in candidates if all(times)]
    if not complete:
        at = max(times.index(None) for times in candidates)
        reason = f"{texts[at][:40]!r} is not a period; write 1, 2, 3 or 2024-01-31 13:00"
        raise table.error(reason, table.rows[at], column)
    for row, time in zip(table.rows, complete[0], strict=True):
        if (time.tzinfo is None) != (complete[0][0].tzinfo is None):
            raise table.error("give a UTC offset in every row, or in none", row, column)
    return complete


def _by_day(table: Table, labels: Labels) -> Periods:
    """Read periods that are numbered within each date, or that run on across the dates."""
    counts, column = _counts(table, labels), labels.column
    first = min(*counts, 1)
    for dates in _readings(table, labels.others[0], labels.dates or []):
        ordered = sorted(zip(dates, counts, table.rows, strict=True))
        rows = tuple(row for _, _, row in ordered)
        longest = max(Counter(dates).values())
        # A day on which the clock changes is an hour longer or shorter.
        full = [n for n in _PERIODS_IN_A_DAY if abs(longest - n) in (0, n // 24)]
        per_day = 24 if is_hour(table.columns[column]) else full[0] if full else None
        hours = 24 / per_day if per_day else None
        if [count for _, count, _ in ordered] == list(range(first, first + len(rows))):
            if hours is None and longest == 1 < len(rows):
                table.warn("has one period a day; make sure of period_hours", column=column)
            return Periods(column, rows, first_number=first, hours=hours)
        day = per_day or max(counts) + 1 - first
        odd = []
        for (date, count, _), (next_date, next_count, row) in pairwise(ordered):
            if (next_date, next_count) == (date, count + 1):
                continue
            excess = abs(count + 1 - first - day)
            is_changed = excess * 24 == day and _may_change_clock(date)
            if (next_date - date, next_count) != (_DAY, first) or (excess and not is_changed):
                odd.append(row)
        if not odd:
            if hours is None:
                table.warn(f"has {day} periods a day; make sure of period_hours", column=column)
            return Periods(column, rows, first_number=first, hours=hours)
    reason = "does not follow the period before it, so a period is missing or repeated"
    raise table.error(reason, odd[0], column)


def _dated(table: Table, labels: Labels) -> Periods:
    column = labels.column
    readings = [_in_order(table, column, times) for times in _readings(table, column, labels.texts)]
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
    rows = list(table.rows)
    order = sorted(range(len(times)), key=times.__getitem__)
    by_time = [rows[at] for at in order], [times[at] for at in order]
    if times[0].tzinfo:
        return by_time
    if times[0].year == ANY_DAY.year:
        # Bare times of day keep their order and run on past midnight, unless they run backwards.
        forward, backward = _running(times), _running(times[::-1])
        # Rising times, such as 08:00 and 22:00, run forwards unless they are nearly a day apart.
        longest = 3 * _HOUR if times == by_time[1] else timedelta.max
        is_shorter = backward[-1] - backward[0] < min(longest, forward[-1] - forward[0])
        if is_shorter and _first_uneven(backward) is None:
            table.warn("runs backwards in time, so its last row was read first", column=column)
            return rows[::-1], backward
        if _first_uneven(forward) is None or _first_uneven(by_time[1]) is not None:
            return rows, forward
        table.warn("is out of order, and was sorted as the times of one day", column=column)
    elif _first_uneven(by_time[1]) is not None:
        for way in (1, -1):
            steady, changes = _without_clock_changes(times[::way])
            if _first_uneven(steady) is None and steady == sorted(steady):
                for at in changes:
                    table.warn("the clock was taken to change here", rows[::way][at], column)
                return rows[::way], steady
    return by_time


def _running(times: list[datetime]) -> list[datetime]:
    steps = ((after - before) % _DAY for before, after in pairwise(times))
    return [times[0] + passed for passed in accumulate(steps, initial=timedelta())]


def _may_change_clock(time: datetime) -> bool:
    return time.weekday() == 6 and time.month in _CLOCK_CHANGE_MONTHS and time.hour <= 4


def _without_clock_changes(times: list[datetime]) -> tuple[list[datetime], list[int]]:
    """Undo one skipped or repeated hour on a Sunday night in spring or autumn."""
    steps = [after - before for before, after in pairwise(times)]
    usual = min((step for step in steps if step > timedelta()), default=_HOUR)
    steady, changes = times[:1], list[int]()
    for at, step in enumerate(steps, start=1):
        is_first = not changes or times[at] - times[changes[-1]] > 90 * _DAY
        if abs(step - usual) == _HOUR and _may_change_clock(times[at]) and is_first:
            changes.append(at)
        steady.append(steady[-1] + (usual if changes[-1:] == [at] else step))
    return steady, changes


def _first_uneven(times: list[datetime]) -> int | None:
    steps = [after - before for before, after in pairwise(times)]
    shortest = min(filter(None, steps), default=None)
    return next((at for at, step in enumerate(steps, start=1) if step != shortest), None)
