"""Turn nested tables into records, with errors that name the key and the nearest valid one."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from market.errors import InputError, unknown_name


def check_keys(
    record: type[BaseModel],
    table: Mapping[str, Any],
    at: str = "",
    root: type[BaseModel] | None = None,
) -> None:
    """Refuse an unknown key, and `true` where a number belongs, which would pass for 1."""
    fields = record.model_fields
    if record.model_config.get("extra") == "allow":
        return
    for key, value in table.items():
        if key not in fields:
            place = f"in [{at.rstrip('.')}]: " if at else ""
            raise InputError(
                place + (_misplaced(key, root or record) or unknown_name("key", str(key), fields))
            )
        kinds = list(_leaves(fields[key].annotation))
        items = value if isinstance(value, list | tuple) else [value]
        if any(isinstance(item, bool) for item in items) and not {bool, Any} & set(kinds):
            raise InputError(f"{at}{key} cannot be true or false")
        inner = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
        if inner and get_origin(fields[key].annotation) is not dict:
            for item in items:
                if isinstance(item, Mapping):
                    check_keys(inner[0], item, f"{at}{key}.", root or record)


@contextmanager
def explained(at: str = "") -> Iterator[None]:
    """Reword a record's first complaint as our own error."""
    try:
        yield
    except ValidationError as error:
        first = error.errors()[0]
        # Pydantic puts the member of a union that it tried among the keys.
        keys = [str(key) for key in first["loc"] if not _names_a_type(str(key))]
        name = at + ".".join(keys)
        reason = first["msg"].removeprefix("Value error, ")
        if first["type"] == "missing":
            raise InputError(f"{name} is missing") from None
        if isinstance(first["input"], Mapping | BaseModel) or not keys:
            raise InputError(f"{name.rstrip('.')}: {reason}" if name else reason) from None
        raise InputError(f"{name} = {first['input']!r}: {reason}") from None


@contextmanager
def located(place: str) -> Iterator[None]:
    """Say where any bad input in the block was found."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from error.__cause__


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
