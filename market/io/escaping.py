"""Keep users' names as text in a CSV file that a spreadsheet opens."""

import re

# A spreadsheet runs a cell that starts with one of = + - @, and our reader trims spaces. Names
# that already start with apostrophes before such a character get one more, so that
# `unescape_name` is an exact inverse.
_FORMULA = r"'*[=+\-@\s＝＋－＠]"
# A spreadsheet would also rewrite these: 007, 1.0, 1e5, 1-2 (a date), 12:30, 5%, TRUE, MAR1, and
# whole numbers of more than 11 digits. Plain whole numbers come back as they were.
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|sept|oct|nov|dec|march|april|june|july)"
_REWRITTEN = (
    r"'*(?!(?:0|[1-9]\d{0,10})\Z)"
    rf"(?:[$(]?[.,]?\d[\d.,:/\- ]*(?:e[+-]?\d+|[%)])?"
    rf"|true|false|{_MONTH}[- ]?\d+|\d+[- ]?{_MONTH})\Z"
)
_AT_RISK = re.compile(f"{_FORMULA}|{_REWRITTEN}", re.IGNORECASE)


def escape_name(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would take for a formula or rewrite."""
    return "'" + name if _AT_RISK.match(name) else name


def unescape_name(cell: str) -> str:
    """Undo `escape_name`."""
    return cell[1:] if cell.startswith("'") and _AT_RISK.match(cell[1:]) else cell
