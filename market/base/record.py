"""The base of every frozen, validated record."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ClassVar, Self, TypeVar, cast

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from gridgame.market.base.coercion import coerced, form_of
from gridgame.market.base.record_errors import reworded

Work = TypeVar("Work", bound=Callable[..., Any])


def remembered(work: Work) -> Work:
    """Keep a pure function's latest answer with the record that is its first argument.

    The answer is shared, so it must be immutable. Copies and pickles of the record leave it behind.
    """

    @wraps(work)
    def recall(record: "Record", *others: Any) -> Any:
        try:
            answers = _get_answers(record)
        except AttributeError:
            _set_answers(record, answers := {})
        known = answers.get(work)
        if known is None or known[0] != others:
            known = answers[work] = others, work(record, *others)
        return known[1]

    return cast(Work, recall)


class Record(BaseModel):
    __slots__ = ("_answers",)
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise reworded(error, type(self).model_fields) from None

    # Pydantic's mark for its own constructor: a nested record is then built without this one,
    # and its faults are worded once, by the outermost.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @remembered
    def __hash__(self) -> int:
        return hash(tuple(map(vars(self).get, type(self).model_fields)))

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some fields changed, validated like a new record.

        Args:
            **changes: The new value of each field.

        Raises:
            InputError: The changed record has a fault.
        """
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        return type(self)(**(fields | changes))


# The slot itself, since pydantic's own way to an attribute is slow where that is missing.
_get_answers, _set_answers = vars(Record)["_answers"].__get__, vars(Record)["_answers"].__set__


class DataRecord(Record):
    """A record of figures, which may be given as NumPy or pandas objects."""

    # Fields in which True and False mean all and none.
    fractions: ClassVar[tuple[str, ...]] = ()

    @field_validator("*", mode="before")
    @classmethod
    def _in_plain_python(cls, value: Any, info: ValidationInfo) -> Any:
        return coerced(value, form_of(cls, info.field_name, info.field_name in cls.fractions))
