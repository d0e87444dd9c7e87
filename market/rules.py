"""The rules under which a market is cleared and priced."""

from typing import Any, Literal

from pydantic import Field, ValidationError, field_validator

from market.errors import InputError, unknown_name
from market.pricing.registry import PRICING_RULES
from market.record import Record

Formulation = Literal["corrected", "published"]


class Design(Record):
    """Which of the new products storage and wind may sell."""

    storage_reserve: bool = True
    storage_inertia: Literal["none", "fixed", "chosen"] = "chosen"
    wind_inertia: bool = True


DESIGNS = {
    1: Design(storage_reserve=False, storage_inertia="none", wind_inertia=False),
    2: Design(storage_reserve=True, storage_inertia="none", wind_inertia=False),
    3: Design(storage_reserve=False, storage_inertia="fixed", wind_inertia=False),
    4: Design(storage_reserve=False, storage_inertia="chosen", wind_inertia=False),
    5: Design(storage_reserve=True, storage_inertia="chosen", wind_inertia=False),
    6: Design(storage_reserve=True, storage_inertia="chosen", wind_inertia=True),
}


class Rules(Record):
    """Everything about a clearing that is not the case or the bids."""

    design: int | Design = 6
    formulation: Formulation = "corrected"
    pricing: str = "restricted"
    make_whole: bool = False
    offer_cap: float | None = Field(default=None, gt=0)
    gap: float = Field(default=1e-4, ge=0, lt=1)
    time_limit: float | None = Field(default=None, gt=0)
    back_reserve: bool = False

    def __init__(self, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            first = error.errors()[0]
            reason = first["msg"].removeprefix("Value error, ")
            raise InputError(f"{first['loc'][0]} = {first['input']!r}: {reason}") from None
        if self.make_whole and not self.posts_prices:
            raise InputError(
                f"make-whole contradicts {self.pricing}, which already pays every accepted bid: "
                "drop one of the two"
            )

    @field_validator("design")
    @classmethod
    def _is_a_preset(cls, design: int | Design) -> int | Design:
        if isinstance(design, int) and design not in DESIGNS:
            raise ValueError("choose a design from 1 to 6")
        return design

    @field_validator("pricing")
    @classmethod
    def _is_registered(cls, pricing: str) -> str:
        if pricing not in PRICING_RULES:
            raise ValueError(unknown_name("pricing rule", pricing, PRICING_RULES))
        return pricing

    @property
    def switches(self) -> Design:
        return DESIGNS[self.design] if isinstance(self.design, int) else self.design

    @property
    def posts_prices(self) -> bool:
        return PRICING_RULES[self.pricing].posts_prices
