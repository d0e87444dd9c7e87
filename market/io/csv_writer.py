"""Write CSV that a spreadsheet opens safely, and that `read_table` reads back exactly."""

import csv
import io
from collections.abc import Iterable

import numpy as np

from gridgame.market.io.escaping import escape_name


def csv_text(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """Return a table as CSV. Text is escaped, numbers keep every digit, and None is empty."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float | np.floating):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, int | np.integer):
        return str(value)
    return escape_name(str(value))
