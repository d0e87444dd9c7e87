"""The groups of a bid's fields that a market may let a firm misstate."""

from typing import Literal, get_args

Group = Literal["energy", "quantity", "fixed-costs", "services", "parameters"]

GROUPS: tuple[Group, ...] = get_args(Group)
DEFAULT_GROUPS: tuple[Group, ...] = GROUPS[:4]
