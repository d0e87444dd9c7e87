"""The groups of a bid's fields that a market may let a firm misstate."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, get_args

from gridgame.market.base.errors import unknown_name

Group = Literal["energy", "quantity", "fixed-costs", "services", "parameters"]

GROUPS: tuple[Group, ...] = get_args(Group)
DEFAULT_GROUPS: tuple[Group, ...] = GROUPS[:4]


def as_groups(given: object) -> tuple[Group, ...]:
    """Read a list of groups, or their names with commas between, into the order of `GROUPS`."""
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    items: list[Any] = list(given) if is_list else [given]  # type: ignore[call-overload]
    choice = f"one or more of {', '.join(GROUPS)}"
    if not all(isinstance(item, str) for item in items):
        raise ValueError(f"give {choice}")
    names = [name.strip() for item in items for name in item.split(",") if name.strip()]
    if not names:
        raise ValueError(f"it names no group; give {choice}")
    for name in names:
        if name not in GROUPS:
            raise ValueError(unknown_name("group", name, GROUPS))
    return tuple(group for group in GROUPS if group in names)


def not_allowed(field: str, group: Group, allowed: tuple[Group, ...]) -> str:
    """Say why a field may not differ from the truth, and how to allow it."""
    return (
        f"{field} is in the group {group}, and this market lets a bid misreport only "
        f"{', '.join(allowed)}. Leave it truthful, or add {group} to misreport"
    )
