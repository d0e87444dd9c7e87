"""The parts of a case beside its assets: lines, loads and scarcity prices."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import ConfigDict, Field

from market.base.validation import CaseRecord, FieldError, Name, NonNegative, Number
from market.products.registry import PRODUCTS


class Line(CaseRecord):
    """Its flow is base_mva·(angle at from_bus − angle at to_bus − phase shift)/reactance_pu."""

    kind = "line"

    name: Name
    from_bus: Name
    to_bus: Name
    reactance_pu: Number
    limit_mw: Number | None = None
    phase_shift_deg: Annotated[float, Field(ge=-360, le=360)] = 0.0

    def _check(self) -> Iterator[FieldError]:
        if self.from_bus == self.to_bus:
            reason = f"the line starts and ends at bus {self.to_bus!r}; change one end"
            yield FieldError(("to_bus",), reason)
        if abs(self.reactance_pu) < 1e-12:
            reason = "cannot be 0; give a small reactance, or merge the two buses"
            yield FieldError(("reactance_pu",), reason)
        if self.limit_mw is not None and self.limit_mw <= 0:
            reason = f"is {self.limit_mw:g}; give a limit above 0, or leave it empty for no limit"
            yield FieldError(("limit_mw",), reason)


class Load(CaseRecord):
    """One bus's demand in each period."""

    kind = "load"

    bus: Name
    mw: tuple[Number, ...]


class Scarcity(CaseRecord):
    """The price of going short of each product. Without one, that product must be met."""

    kind = "scarcity"
    model_config = ConfigDict(extra="allow")

    energy: NonNegative | None = None
    reserve: NonNegative | None = None
    inertia: NonNegative | None = None

    def of(self, product: str) -> float | None:
        return getattr(self, product, None)

    @classmethod
    def _declared_fields(cls) -> dict[str, Any]:
        return dict.fromkeys(PRODUCTS, NonNegative | None)
