"""Pydantic's complaints about a record, in our own words and all at once."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import takewhile
from typing import Any, NamedTuple, Self, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, PydanticCustomError
from pydantic_core.core_schema import ErrorType

from gridgame.market.base.arguments import shown
from gridgame.market.base.errors import InputError, unknown_name

_MOST_FAULTS = 10
_REMEDIES = {
    "greater_than": "it must be above {gt:g}",
    "greater_than_equal": "it must be at least {ge:g}",
    "less_than": "it must be below {lt:g}",
    "less_than_equal": "it must be at most {le:g}",
    "missing": "give a value",
    "finite_number": "give a finite number",
    "literal_error": "choose {expected}",
    "tuple_type": "give a list",
    "string_type": "give text",
    **dict.fromkeys(("float_type", "float_parsing"), "give a number"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "give a whole number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "give true or false"),
}


class Complaint(NamedTuple):
    """One wrong value. `path` is its field and its places within that."""

    path: tuple[str | int, ...]
    value: Any
    # Pydantic's name for this type of fault.
    type: str
    remedy: str
    # What one of our own validators raised.
    cause: Exception | None = None


class RecordError(ValidationError, InputError):  # type: ignore[misc]
    """A record's fields are wrong. It is pydantic's error too, with the same `errors()`."""

    def __new__(cls, message: str, *contents: Any) -> Self:
        """Like any other error, it can be made from a message alone."""
        error = super().__new__(cls, message, *(contents or [[]]))
        error.args = (message,)
        return error

    def __init__(self, *_: Any) -> None:
        pass

    def __str__(self) -> str:
        return str(self.args[0])

    def __repr__(self) -> str:
        return f"RecordError({self.args[0]!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _record_error, (str(self), self.title, self.errors())


def reworded(error: ValidationError, fields: Collection[str]) -> ValueError:
    message = f"{error.title}: {'; '.join(faults(error, fields))}"
    return _record_error(message, error.title, error.errors())


def faults(error: ValidationError, fields: Collection[str]) -> list[str]:
    """Word each wrong value, given the names of the record's fields."""
    found = [_worded(each) for each in complaints(error, fields)]
    if len(found) > _MOST_FAULTS:
        found[_MOST_FAULTS:] = [f"and {len(found) - _MOST_FAULTS} more"]
    return found


def complaints(error: ValidationError, fields: Collection[str]) -> Iterator[Complaint]:
    """Translate pydantic's error, given the names of the record's fields."""
    by_field: dict[object, list[ErrorDetails]] = {}
    for problem in error.errors(include_url=False):
        by_field.setdefault(_field_of(problem), []).append(problem)
    for problem in (each for alike in by_field.values() for each in _fitting(alike)):
        kind, steps, context = problem["type"], problem["loc"], problem.get("ctx", {})
        path = (*steps[:1], *(step for step in steps[1:] if not _names_a_type(step)))
        remedy = problem["msg"].removeprefix("Value error, ")
        if kind == "extra_forbidden" and len(steps) == 1:
            path, remedy = (), unknown_name("field", str(steps[0]), fields)
        elif kind in _REMEDIES:
            remedy = _REMEDIES[kind].format(**context)
        yield Complaint(path, problem["input"], kind, remedy, context.get("error"))


def _field_of(problem: ErrorDetails) -> tuple[int | str, ...]:
    """The steps to the faulty field, through any records that hold it."""
    steps = problem["loc"]
    steps = steps[:1] + tuple(takewhile(lambda step: not _names_a_type(step), steps[1:]))
    while len(steps) > 1 and isinstance(steps[-1], int):
        steps = steps[:-1]
    return steps


def _names_a_type(step: int | str) -> bool:
    """Pydantic puts the member of a union that it tried among the steps."""
    return bool(re.fullmatch(r"str|int|float|Case|constrained-\w+|[\w-]+\[.*\]", str(step)))


def _fitting(problems: list[ErrorDetails]) -> list[ErrorDetails]:
    """A field that takes a number or a series fails as both: keep the complaints that fit."""

    def form(problem: ErrorDetails) -> list[int | str]:
        return [step for step in problem["loc"][1:] if _names_a_type(step)][:1]

    best = min(problems, key=lambda each: (each["type"].endswith("_type"), -len(each["loc"])))
    return [problem for problem in problems if form(problem) == form(best)]


def _worded(fault: Complaint) -> str:
    if not fault.path:
        return fault.remedy
    first, *inner = fault.path
    place = str(first) + "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in inner)
    if fault.type == "missing":
        return f"{place} is missing"
    if fault.type == "value_error" and isinstance(fault.value, Mapping | BaseModel):
        return f"{place}: {fault.remedy}"
    return f"{place} = {shown(fault.value)}: {fault.remedy}"


def _record_error(message: str, title: str, problems: list[Any]) -> RecordError:
    for problem in problems:
        if problem["type"] not in get_args(ErrorType):
            problem["type"] = PydanticCustomError(problem["type"], problem["msg"])
    error = RecordError.from_exception_data(title, problems)
    error.args = (message,)
    return error
