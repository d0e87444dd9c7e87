"""The base of every frozen, validated record."""

from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from gridgame.market.base.coercion import coerced, form_of
from gridgame.market.base.record_errors import reworded


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise reworded(error, type(self).model_fields) from None

    # Pydantic's mark for its own constructor: a nested record is then built without this one,
    # and its faults are worded once, by the outermost.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some fields changed, validated like a new record.

        Args:
            **changes: The new value of each field.

        Raises:
            InputError: The changed record has a fault.
        """
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        return type(self)(**(fields | changes))


class DataRecord(Record):
    """A record of figures, which may be given as NumPy or pandas objects."""

    # Fields in which True and False mean all and none.
    fractions: ClassVar[tuple[str, ...]] = ()

    @field_validator("*", mode="before")
    @classmethod
    def _in_plain_python(cls, value: Any, info: ValidationInfo) -> Any:
        return coerced(value, form_of(cls, info.field_name, info.field_name in cls.fractions))
