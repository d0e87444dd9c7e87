"""The rules under which a market is cleared and priced."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, ValidationError, field_validator

from market.base.arguments import as_fields, wrong
from market.base.errors import InputError, unknown_name
from market.base.record import DataRecord
from market.base.record_errors import faults
from market.design.pricing_rules import PRICING_RULES, RESTRICTED, PricingRule

Formulation = Literal["corrected", "published"]
DEFAULT_GAP = 1e-4


class Design(DataRecord):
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


class Rules(DataRecord):
    """Everything about a clearing that is not the case or the bids."""

    design: int | Design = 6
    formulation: Formulation = "corrected"
    pricing: str = RESTRICTED.name
    make_whole: bool = False
    offer_cap: float | None = Field(default=None, gt=0)
    gap: float = Field(default=DEFAULT_GAP, ge=0, lt=1)
    time_limit: float | None = Field(default=None, gt=0)
    back_reserve: bool = False

    def __init__(self, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError("; ".join(faults(error, type(self).model_fields))) from None
        if self.make_whole and not self.posts_prices:
            raise InputError(
                f"make-whole contradicts {self.pricing}, which already pays every accepted bid: "
                "drop one of the two"
            )

    @field_validator("design", mode="before")
    @classmethod
    def _from_switches(cls, design: Any) -> Any:
        if not isinstance(design, Mapping):
            return design
        try:
            return Design(**as_fields("design", design))
        except ValidationError as error:
            raise ValueError("; ".join(faults(error, Design.model_fields))) from None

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
    def pricing_rule(self) -> PricingRule:
        """What the pricing rule can do."""
        return PRICING_RULES[self.pricing]

    @property
    def posts_prices(self) -> bool:
        return self.pricing_rule.posts_prices


def as_rules(rules: object, base: Rules) -> Rules:
    """Return rules, given themselves, or a dict of the fields that differ from `base`."""
    if isinstance(rules, Rules):
        return rules
    if not isinstance(rules, Mapping):
        raise wrong("rules", rules, "give Rules, or a dict such as {'pricing': 'convex-hull'}")
    return base.replace(**as_fields("rules", rules))
