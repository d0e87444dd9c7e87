"""Set any one parameter of a case, by a path such as ("generators", "G1", "linear_cost")."""

from collections.abc import Mapping, Sequence
from typing import Any

from agents.games.keys import validated
from market.base.errors import InputError, unknown_name
from market.base.record import Record
from market.case.case import Case

EVERY = "*"

# Each list in a case, and the field that names its members.
_NAMED_BY = {
    "generators": "name",
    "storage": "name",
    "wind": "name",
    "lines": "name",
    "loads": "bus",
}
_SECTIONS = ("frequency", "risk", "scarcity")


def with_parameters(case: Case, parameters: Sequence[tuple[tuple[str, ...], Any]]) -> Case:
    """Make all the changes at once, since one alone may break a limit that another moves."""
    whole: dict[str, Any] = {}
    parts: dict[tuple[str, int | None], dict[str, Any]] = {}
    # A named member's own value wins over one for every member.
    for path, value in sorted(parameters, key=lambda pair: EVERY not in pair[0]):
        group, *rest = path
        if group not in Case.model_fields:
            raise InputError(unknown_name("part of a case", group, Case.model_fields))
        if group in _NAMED_BY:
            if len(rest) != 2:
                raise InputError(f'write case.{group}.NAME.PARAMETER, with "*" for every name')
            for index in _members(case, group, rest[0]):
                parts.setdefault((group, index), {})[rest[1]] = value
        elif group in _SECTIONS:
            if len(rest) != 1:
                raise InputError(f"write case.{group}.PARAMETER")
            parts.setdefault((group, None), {})[rest[0]] = value
        elif rest:
            raise InputError(f"case.{group} has no parts: write it alone")
        else:
            whole[group] = value
    for (group, member), changes in parts.items():
        if member is not None:
            members = whole.setdefault(group, list(getattr(case, group)))
            members[member] = _changed(members[member], changes, group)
        elif getattr(case, group) is None:
            raise InputError(f"the case has no [{group}] section to change")
        else:
            whole[group] = _changed(getattr(case, group), changes, group)
    return validated(case.replace, Case, whole, "case.")


def _members(case: Case, group: str, name: str) -> list[int]:
    names = [getattr(member, _NAMED_BY[group]) for member in getattr(case, group)]
    if not names:
        raise InputError(f"the case has no {group}")
    if name != EVERY and name not in names:
        raise InputError(f"in case.{group}: {unknown_name(_NAMED_BY[group], name, names)}")
    return [index for index, own in enumerate(names) if name in (own, EVERY)]


def _changed(record: Record, changes: Mapping[str, Any], group: str) -> Record:
    return validated(record.replace, type(record), changes, f"case.{group}.")
