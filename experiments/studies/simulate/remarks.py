"""The warnings of many rounds or runs, in few lines."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from gridgame.experiments.results.wording import counted

_MOST_OF_A_KIND = 5


def tallied(texts: Iterable[str], unit: str) -> Iterator[str]:
    """Count each warning. Only those that differ from many others in figures alone are left out."""
    kinds: dict[str, list[str]] = defaultdict(list)
    for text, count in Counter(texts).most_common():
        kinds[re.sub(r"-?\b\d[\d,.]*", "", text)].append(f"in {counted(count, unit)}: {text}")
    for lines in kinds.values():
        yield from lines[:_MOST_OF_A_KIND]
        if len(lines) > _MOST_OF_A_KIND:
            yield f"and {len(lines) - _MOST_OF_A_KIND:,} more like the last, with other figures"
