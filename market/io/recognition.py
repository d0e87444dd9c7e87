"""Tell the table of a later format from a user's own file that happens to have its name.

A folder of format 1 may hold a `demand.csv` that is a load series, say. It must still open.
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from gridgame.market.assets.records import Asset
from gridgame.market.base.spelling import nearest_name
from gridgame.market.io.headings import meaning_of
from gridgame.market.io.layout import record_columns
from gridgame.market.io.period_columns import PERIOD_HEADINGS
from gridgame.market.io.table import heading_key
from gridgame.market.io.tables import ROWS_SEARCHED_FOR_HEADER
from gridgame.market.io.units import field_units

_BYTES_SEARCHED = 100_000
_MOST_HEADINGS = 200


def has_header(record: type[Asset], rows: Iterable[Sequence[str]]) -> bool:
    """Tell whether a row is meant as the header of this kind's table, even if it has a fault.

    It has every required column in some spelling. Or it lacks one, but has the others under their
    very names, and nothing in place of the last, which is what sets the kind apart.
    """
    required, units = record_columns(record)[0], field_units(record)
    for row in rows:
        headings = [cell.strip("\"' \r")[:200] for cell in row[:_MOST_HEADINGS] if cell.strip()]
        keys = set(map(heading_key, headings))
        meant = {(meaning_of(h, units) or [nearest_name(h, units)])[0] for h in headings}
        is_close = len(keys.intersection(required)) >= max(len(required) - 1, 3)
        is_close &= required[-1] in keys or None not in meant
        if keys.isdisjoint(PERIOD_HEADINGS) and (meant.issuperset(required) or is_close):
            return True
    return False


def top_rows(content: Path | bytes) -> list[list[str]]:
    """Return roughly the first rows of a text file, whatever its encoding and its faults."""
    if isinstance(content, Path):
        try:
            if not content.is_file():
                return []
            with content.open("rb") as file:
                content = file.read(_BYTES_SEARCHED)
        except OSError:
            return []
    lines = content.replace(b"\0", b"").decode("utf-8-sig", "ignore").splitlines()
    filled = [line for line in lines if line.strip(',;\t "')]
    return [re.split(r"[,;\t]", line) for line in filled[:ROWS_SEARCHED_FOR_HEADER]]
