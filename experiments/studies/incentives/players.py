"""Who deviates: single firms, and coalitions that bid as one."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import Any

from gridgame.market.base.arguments import label, one_or_several
from gridgame.market.base.errors import InputError, unknown_name
from gridgame.market.case.case import Case

# The members of each firm or coalition, under its name.
Players = dict[str, tuple[str, ...]]
# One coalition or several. Each is a list of firms, or their names with commas between.
Together = str | Sequence[str] | Sequence[Sequence[str]]

_LONGEST_STEM = 60


def players_of(case: Case, firms: Any, together: Together | None) -> Players:
    """The chosen firms, or all of them, with each coalition in the place of its members."""
    chosen = [] if firms is None else _known(one_or_several(firms), case)
    coalition_of: dict[str, tuple[str, ...]] = {}
    for members in _coalitions(together, case):
        for firm in members:
            if firm in coalition_of:
                raise InputError(f"together: {firm} is in two coalitions; study one at a time")
            coalition_of[firm] = members
    players: Players = {}
    for firm in [*(chosen or case.firms), *coalition_of]:
        members = coalition_of.get(firm, (firm,))
        if players.setdefault(name := " + ".join(members), members) != members:
            raise InputError(f"together: {name!r} would name two entries; rename a firm")
    return players


def spelt(members: Sequence[str]) -> str:
    """A coalition as `--together` takes it."""
    quoted = ('"' + name.replace('"', '""') + '"' for name in members)
    return ",".join(
        text if re.search(r'[,"]', name) else name
        for name, text in zip(members, quoted, strict=True)
    )


def offers_files(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """The files for each player's best and simplest bids, under names that any system takes."""
    files, taken = {}, set()
    for name in names:
        stem = plain = re.sub(r"[^A-Za-z0-9_-]+", "_", name)[:_LONGEST_STEM]
        number = 1
        while stem.lower() in taken:
            number += 1
            stem = f"{plain}-{number}"
        taken.add(stem.lower())
        files[name] = f"offers-{stem}.toml", f"simplest-{stem}.toml"
    return files


def _coalitions(together: Together | None, case: Case) -> list[tuple[str, ...]]:
    given = [] if together is None else [label(each) for each in one_or_several(together)]
    if given and all(
        isinstance(each, str) and (each in case.firms or "," not in each) for each in given
    ):
        given = [given]
    coalitions = []
    for each in given:
        names = _split(each) if isinstance(each, str) else one_or_several(each)
        if len(members := _known(names, case)) < 2:
            raise InputError(
                f"together = {spelt(members)!r}: a coalition needs two firms or more, as in A,B"
            )
        coalitions.append(tuple(members))
    return coalitions


def _split(text: str) -> list[str]:
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    return [name.strip() for row in rows for name in row if name.strip()]


def _known(given: Iterable[Any], case: Case) -> list[str]:
    names = list(dict.fromkeys(str(label(name)) for name in given))
    for name in names:
        if name not in case.firms:
            raise InputError(unknown_name("firm", name, case.firms))
    return names
