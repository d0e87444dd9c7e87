"""What the records of a case share: their field types, and errors that say where the fault is."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from gridgame.market.base.arguments import label, shown
from gridgame.market.base.coercion import is_table
from gridgame.market.base.errors import InputError, list_faults, unknown_name
from gridgame.market.base.limits import MAX_MAGNITUDE, MAX_NAME_LENGTH
from gridgame.market.base.record import DataRecord
from gridgame.market.base.record_errors import complaints

# Field names and positions, from a record down to one value.
FieldPath = tuple[str | int, ...]


class CaseWarning(UserWarning):
    """A case can be used, but may not say what its author meant."""


class FieldError(InputError):
    """A value in a case is wrong. A file's reader turns `path` into a row and a column.

    `others` are the further faults of the same record.
    """

    def __init__(
        self, path: FieldPath, reason: str, subject: str = "", others: Iterable["FieldError"] = ()
    ) -> None:
        self.path = path
        self.reason = reason
        self.subject = subject
        self.others = tuple(others)
        super().__init__(path, reason, subject, self.others)

    @property
    def faults(self) -> tuple["FieldError", ...]:
        return (self, *self.others)

    def __str__(self) -> str:
        def worded(fault: FieldError) -> str:
            steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in fault.path)
            place = ", ".join(filter(None, (self.subject, "".join(steps).lstrip("."))))
            return f"{place}: {fault.reason}"

        return list_faults([worded(fault) for fault in self.faults])


_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff]")


def _as_name(value: Any) -> Any:
    value = label(value)
    if not isinstance(value, str):
        return value
    if not value:
        raise ValueError("is empty; give a name")
    if len(value) > MAX_NAME_LENGTH:
        raise ValueError(f"is too long; shorten it to {MAX_NAME_LENGTH} characters")
    if _UNPRINTABLE.search(value):
        raise ValueError(f"{value!r} holds a line break or control character; remove it")
    if value != value.strip().strip("\u200b"):
        raise ValueError(f"{value!r} starts or ends with a space; remove it")
    # An accent can be stored in two ways that look alike.
    return unicodedata.normalize("NFC", value)


Name = Annotated[str, BeforeValidator(_as_name)]
Number = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]
NonNegative = Annotated[float, Field(ge=0, le=MAX_MAGNITUDE)]
Positive = Annotated[float, Field(gt=0, le=MAX_MAGNITUDE)]
# One value for the whole horizon, or one for each period.
Numbers = Number | tuple[Number, ...]
NonNegatives = NonNegative | tuple[NonNegative, ...]
RiskLevel = Annotated[float, Field(gt=0, le=0.5)]


def _explain(error: ValidationError, fields: list[str]) -> list[FieldError]:
    """Give pydantic's complaints their paths, with unknown fields first."""
    faults: list[FieldError] = []
    for path, value, kind, remedy, cause in complaints(error, fields):
        if isinstance(cause, FieldError):
            faults += [FieldError((*path, *each.path), each.reason) for each in cause.faults]
        elif cause or kind == "extra_forbidden":
            faults.append(FieldError(path, remedy))
        else:
            state = "missing" if kind == "missing" else shown(value)
            faults.append(FieldError(path, f"is {state}; {remedy}"))
    faults.sort(key=lambda fault: bool(fault.path))
    # An owner that is not given is the name, and shares its fault.
    of_name = {fault.reason for fault in faults if fault.path == ("name",)}
    return [fault for fault in faults if fault.path != ("owner",) or fault.reason not in of_name]


class CaseRecord(DataRecord):
    """A record whose faults are `FieldError`s, however it is made."""

    kind: ClassVar[str]

    def __init__(self, /, **fields: Any) -> None:
        self._fill(fields)
        for remark in self._remarks():
            warnings.warn(remark, CaseWarning, stacklevel=2)

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some fields changed. Old warnings are not repeated.

        Args:
            **changes: The new value of each field.

        Raises:
            InputError: The changed record has a fault.
        """
        copy = type(self).__new__(type(self))
        copy._fill(dict(self) | changes)
        for remark in copy._remarks():
            if remark not in self._remarks():
                warnings.warn(remark, CaseWarning, stacklevel=2)
        return copy

    def _fill(self, fields: dict[str, Any]) -> None:
        try:
            super().__init__(**fields)
            # Not a pydantic validator, which would run again for each asset of a copied case.
            if not (faults := list(self._check_extras())):
                self._complete()
                faults = list(self._check() or ())
        except ValidationError as error:
            faults = _explain(error, list(type(self).model_fields))
        except FieldError as error:
            faults = list(error.faults)
        if faults:
            subject = f"{self.kind} {fields['name']!r}" if "name" in fields else self.kind
            raise FieldError(faults[0].path, faults[0].reason, subject, faults[1:])

    @field_validator("wind_error_correlation", mode="before", check_fields=False)
    @classmethod
    def _in_the_order_of_the_farms(cls, matrix: Any, info: ValidationInfo) -> Any:
        """A table that is labelled with names is read by them."""
        if not is_table(matrix) or "wind" not in info.data:
            return matrix
        names, table = [farm.name for farm in info.data["wind"]], matrix.rename(columns=label)
        if sorted(map(str, table.columns)) == sorted(names):
            table = table.rename(index=label)
            rows = table.index if set(table.index) == set(names) else table.columns
            return table.set_axis(rows).loc[names, names]
        if list(matrix.columns) != list(range(len(names))):
            raise ValueError(f"its columns must be the wind farms, {', '.join(names)}")
        return matrix

    @classmethod
    def _declared_fields(cls) -> dict[str, Any]:
        """The type of each further field that a registry allows, if the record takes any."""
        return {}

    def _check_extras(self) -> Iterator[FieldError]:
        extras = self.__pydantic_extra__ or {}
        declared = self._declared_fields() if extras else {}
        for name, value in extras.items():
            if name not in declared:
                valid = dict.fromkeys([*type(self).model_fields, *declared])
                yield FieldError((), unknown_name("field", name, valid))
                continue
            try:
                extras[name] = TypeAdapter(declared[name]).validate_python(value)
            except ValidationError as error:
                yield FieldError((name,), _explain(error, [])[0].reason)

    def _complete(self) -> None:
        """Fill in a field whose default follows from the others."""

    def _check(self) -> Iterable[FieldError] | None:
        """Yield a `FieldError` wherever fields contradict each other, or raise the only one."""
        return None

    def _remarks(self) -> list[str]:
        return []
