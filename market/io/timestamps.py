"""The ways in which people write dates and times."""

import re
from datetime import UTC, datetime, timedelta, timezone

# Stands in for the date of a bare time of day.
ANY_DAY = datetime(1900, 1, 1)
# Hours ahead of UTC.
ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2}
ZONES |= {"eest": 3, "mez": 1, "mesz": 2, "aest": 10, "aedt": 11, "est": -5, "edt": -4}
ZONES |= {"cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d)(?:\.0+)?)?\s?([ap]m)?"
_DATED = re.compile(rf"(\d{{1,4}})[-/.](\d{{1,2}})[-/.](\d{{1,4}})(?:,?[ t]+{_CLOCK})?", re.ASCII)
_UNDATED = re.compile(_CLOCK, re.ASCII)
_ZONED = re.compile(
    rf"(.*?:\d\d(?:\.0+)?(?:\s?[ap]m)?) ?\(?({'|'.join(ZONES)})?(?:([+-])(\d\d?):?(\d\d)?)?\)?"
)
_INTERVAL = re.compile(r"(.*:\d\d[^-–]*)(?: [-–] .*|(?<=^\d\d:\d\d)[-–]\d\d:\d\d)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_NAMED = (
    re.compile(r"(?P<day>\d\d?)[ -](?P<month>[a-z]+)[ -](?P<year>\d{4}|\d\d)\b"),
    re.compile(r"(?P<month>[a-z]+) (?P<day>\d\d?),? (?P<year>\d{4})\b"),
)


def timestamp(label: str, *, day_first: bool) -> datetime | None:
    """Return the time that a label gives, or the start of its interval."""
    text = label.lower()[:100]
    if interval := _INTERVAL.fullmatch(text):
        text = interval[1].strip()
    try:
        time = _local(text, day_first)
        if time is None and (zoned := _ZONED.fullmatch(text)):
            local, zone, sign, hours, minutes = zoned.groups()
            shift = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
            offset = timedelta(hours=ZONES.get(zone, 0)) + (-shift if sign == "-" else shift)
            time = (found := _local(local, day_first)) and found.replace(tzinfo=timezone(offset))
        time = time or datetime.fromisoformat(label.replace(" UTC", "Z"))
        if time.tzinfo:
            time.astimezone(UTC)  # Overflows here, and not later, at the ends of the calendar.
        return time
    except (ValueError, OverflowError):
        return None


def _local(text: str, day_first: bool) -> datetime | None:
    if clock := _UNDATED.fullmatch(text):
        return ANY_DAY + _time_of_day(*clock.groups())
    if not (dated := _DATED.fullmatch(_with_numbered_month(text))):
        return None
    first, second, third = map(int, dated.groups()[:3])
    if len(dated[1]) == 4:
        date = datetime(first, second, third)
    else:
        day, month = (first, second) if day_first else (second, first)
        date = datetime(third if third > 99 else 2000 + third, month, day)
    return date + _time_of_day(*dated.groups()[3:])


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
