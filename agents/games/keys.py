"""Turn nested tables into records, with errors that name the key and the nearest valid one."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from agents.games.faults import Faults
from market.base.arguments import shown
from market.base.errors import InputError, unknown_name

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
        for complaint in _complaints(error, at):
            faults.add(complaint)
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


def _complaints(error: ValidationError, at: str) -> Iterator[str]:
    """Word one complaint for each key. A union has one for each of its members."""
    named: list[list[str]] = []
    for problem in error.errors():
        # Pydantic puts the member of a union that it tried among the keys.
        keys = [str(key) for key in problem["loc"] if not _names_a_type(str(key))]
        if keys and any(keys[: len(each)] == each[: len(keys)] for each in named):
            continue
        named += [keys] if keys else []
        name = at + ".".join(keys)
        reason = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "missing":
            yield f"{name} is missing"
        elif isinstance(problem["input"], Mapping | BaseModel) or not keys:
            yield f"{name.rstrip('.')}: {reason}" if name else reason
        else:
            yield f"{name} = {shown(problem['input'])}: {reason}"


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


def _names_a_type(key: str) -> bool:
    return key in ("str", "int", "float", "Case") or key.startswith(
        ("constrained-", "function-", "is-subclass", "tuple[")
    )
