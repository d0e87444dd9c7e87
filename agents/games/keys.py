"""Turn nested tables into records, with errors that name the key and the nearest valid one."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from gridgame.market.base.errors import Faults, InputError, unknown_name
from gridgame.market.base.record_errors import faults as worded_faults
from gridgame.market.bids.adjustment import ALIASES

Made = TypeVar("Made")


def validated(
    make: Callable[..., Made], record: type[BaseModel], table: Mapping[str, Any], at: str = ""
) -> Made:
    """Call `make` with a table of the record's fields, or report all that is wrong with them."""
    faults = Faults()
    known = known_keys(record, table, faults, at)
    try:
        made = make(**known)
    except ValidationError as error:
        for complaint in worded_faults(error, record.model_fields):
            faults.add(at + complaint)
    except InputError as error:
        faults.add(error)
    faults.raise_any()
    return made


def known_keys(
    record: type[BaseModel],
    table: Mapping[str, Any],
    faults: Faults,
    at: str = "",
    root: type[BaseModel] | None = None,
) -> dict[str, Any]:
    """Note and drop each unknown key, and `true` where a number belongs, which would pass for 1."""
    fields, root = record.model_fields, root or record
    if record.model_config.get("extra") == "allow":
        return dict(table)
    known = {}
    for key, value in table.items():
        if key not in fields and ALIASES.get(key) in fields:
            known[key] = value
            continue
        if key not in fields:
            place = f"in [{at.rstrip('.')}]: " if at else ""
            faults.add(place + (_misplaced(key, root) or unknown_name("key", str(key), fields)))
            continue
        kinds = list(_leaves(fields[key].annotation))
        is_list = isinstance(value, list | tuple)
        items = list(value) if is_list else [value]
        if any(isinstance(item, bool) for item in items) and not {bool, Any} & set(kinds):
            faults.add(f"{at}{key} cannot be true or false")
            continue
        known[key] = value
        inner = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
        if inner and get_origin(fields[key].annotation) is not dict:
            items = [
                known_keys(inner[0], item, faults, f"{at}{key}.", root)
                if isinstance(item, Mapping)
                else item
                for item in items
            ]
            known[key] = (
                (tuple(items) if isinstance(value, tuple) else items) if is_list else items[0]
            )
    return known


def _misplaced(key: str, root: type[BaseModel]) -> str | None:
    """Say where a key belongs, if it is valid in another table of the same file."""
    if key in root.model_fields:
        return f"{key} belongs above the first [table]"
    for name, field in root.model_fields.items():
        if key in getattr(field.annotation, "model_fields", ()):
            return f"{key} belongs under [{name}]"
    return None


def _leaves(annotation: Any) -> Iterator[Any]:
    if not get_args(annotation):
        yield annotation
    for argument in get_args(annotation):
        yield from _leaves(argument)
