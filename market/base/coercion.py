"""Give the obvious meaning to arrays, tables and the like, where a record expects plain values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated, Any, get_args, get_origin

from pydantic import BaseModel

from gridgame.market.base.arguments import plain

_PLAIN = frozenset({float, int, str, type(None)})


@dataclass(frozen=True)
class Form:
    """What a field holds."""

    # How deeply its values may be nested in tuples: 0 for one value, 1 for a series, and so on.
    depths: frozenset[int]
    # "floats", "integers", "records" or "other".
    holds: str
    # Whether True and False mean all and none. Elsewhere they are no numbers.
    is_fraction: bool = False


SERIES = Form(frozenset({0, 1}), "floats")


@cache
def form_of(record: type[BaseModel], field: str, is_fraction: bool) -> Form:
    leaves = list(_leaves(record.model_fields[field].annotation, 0))
    kinds = [kind for kind, _ in leaves]
    holds = "floats" if float in kinds else "integers" if int in kinds else "other"
    if all(isinstance(kind, type) and issubclass(kind, BaseModel) for kind in kinds):
        holds = "records"
    return Form(frozenset(depth for _, depth in leaves), holds, is_fraction)


def coerced(value: Any, form: Form) -> Any:
    """Return the value in plain Python. Raises ValueError for what would be misread."""
    if type(value) in _PLAIN and (0 in form.depths or value is None):
        return value
    value = plain(value)
    if form.holds == "records":
        return value if 0 in form.depths else _records(value)
    if hasattr(value, "shape") and hasattr(value, "ndim"):
        value = _from_array(value, form)
    if max(form.depths) and not _is_one(value):
        return _items(value, form)
    if isinstance(value, bool) and form.holds != "other":
        if not form.is_fraction:
            raise ValueError("give a number, not true or false")
        value = float(value)
    # One value stands for a series of one. Text is no series of numbers, though.
    is_item = isinstance(value, str if form.holds == "other" else int | float)
    return (value,) if form.depths == {1} and is_item else value


def is_table(value: object) -> bool:
    """Whether it is a DataFrame, without the time that importing pandas takes."""
    return hasattr(value, "columns") and hasattr(value, "to_dict")


def _from_array(array: Any, form: Form) -> Any:
    if max(form.depths) >= 2:
        # The points of a cost curve, whichever way round their columns are.
        if is_table(array) and array.shape[1] == 2 and str(array.columns[1]).lower() == "mw":
            array = array.iloc[:, ::-1]
        return _as_array(array).tolist()
    # A table's columns may be buses or assets, so only one column is a series.
    is_series = array.shape[1] == 1 if is_table(array) else array.size in array.shape
    if not is_series:
        raise ValueError(f"has the shape {array.shape}; give one column of values")
    values = _as_array(array).reshape(-1).tolist()
    return values[0] if len(values) == 1 and 0 in form.depths else values


def _as_array(array: Any) -> Any:
    return array.to_numpy(dtype=object) if hasattr(array, "to_numpy") else array


def _items(values: Iterable[Any], form: Form) -> tuple[Any, ...]:
    if isinstance(values, Mapping):
        raise ValueError("is a dict; give a list of the values in order")
    if isinstance(values, set | frozenset) and len(values) > 1 and form.holds == "floats":
        raise ValueError("is a set, which has no order; give a list")
    items = tuple(values)
    if _PLAIN.issuperset(map(type, items)):
        return items
    inner = replace(form, depths=frozenset({0, *(depth - 1 for depth in form.depths if depth)}))
    return tuple(coerced(item, inner) for item in items)


def _records(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return (value,)
    if not is_table(value):
        return value
    table = value.reset_index() if value.index.name == "name" else value
    # An empty cell takes its default, as in a file.
    return [row.dropna().to_dict() for _, row in table.astype(object).iterrows()]


def _is_one(value: object) -> bool:
    return isinstance(value, str | bytes | BaseModel) or not isinstance(value, Iterable)


def _leaves(annotation: Any, depth: int) -> Iterable[tuple[Any, int]]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if not arguments and annotation not in (type(None), ...):
        yield annotation, depth
    for argument in arguments[:1] if origin is Annotated else arguments:
        yield from _leaves(argument, depth + (origin is tuple))
