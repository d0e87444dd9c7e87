"""The rules under which a market is cleared and priced."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import ValidationError, field_validator

from gridgame.market.base.arguments import as_fields, wrong
from gridgame.market.base.described import NO_UNIT, about
from gridgame.market.base.errors import InputError, unknown_name
from gridgame.market.base.record import DataRecord
from gridgame.market.base.record_errors import faults
from gridgame.market.base.tolerance import DEFAULT_GAP
from gridgame.market.design.misreporting import DEFAULT_GROUPS, Group, as_groups
from gridgame.market.design.pricing_rules import PRICING_RULES, RESTRICTED, PricingRule

Formulation = Literal["corrected", "published"]


class Design(DataRecord):
    """Which of the new products storage and wind may sell.

    Args:
        **fields: The switches below. The defaults are the paper's design 6.

    Raises:
        InputError: A field is unknown or out of range.

    Example:
        >>> import gridgame
        >>> gridgame.Rules(design=5).switches == gridgame.Design(wind_inertia=False)
        True
    """

    storage_reserve: Annotated[bool, about(NO_UNIT, "Whether storage may sell reserve")] = True
    storage_inertia: Annotated[
        Literal["none", "fixed", "chosen"],
        about(NO_UNIT, "Whether storage sells no inertia, a fixed constant or a chosen one"),
    ] = "chosen"
    wind_inertia: Annotated[bool, about(NO_UNIT, "Whether wind may sell inertia")] = True


DESIGNS = {
    1: Design(storage_reserve=False, storage_inertia="none", wind_inertia=False),
    2: Design(storage_reserve=True, storage_inertia="none", wind_inertia=False),
    3: Design(storage_reserve=False, storage_inertia="fixed", wind_inertia=False),
    4: Design(storage_reserve=False, storage_inertia="chosen", wind_inertia=False),
    5: Design(storage_reserve=True, storage_inertia="chosen", wind_inertia=False),
    6: Design(storage_reserve=True, storage_inertia="chosen", wind_inertia=True),
}


class Rules(DataRecord):
    """Everything about a clearing that is not the case or the bids.

    Args:
        **fields: The fields below, each of which declares its unit and meaning.

    Raises:
        InputError: A field is unknown or out of range, or `make_whole` goes with a pricing rule
            that posts no prices.

    Example:
        >>> import gridgame
        >>> gridgame.Rules(pricing="pay-as-bid", offer_cap=1000).posts_prices
        False
    """

    design: Annotated[
        int | Design, about(NO_UNIT, "One of the paper's six designs, or the switches of another")
    ] = 6
    formulation: Annotated[
        Formulation,
        about(NO_UNIT, "Whether the model is corrected, or is as the paper published it"),
    ] = "corrected"
    pricing: Annotated[str, about(NO_UNIT, "The name of the pricing rule")] = RESTRICTED.name
    make_whole: Annotated[
        bool, about(NO_UNIT, "Whether an uplift covers each asset's loss by its bid")
    ] = False
    offer_cap: Annotated[
        float | None,
        about(
            "$/MWh",
            "The most that a bid may ask for energy, which scales the other caps",
            "no cap",
            gt=0,
        ),
    ] = None
    gap: Annotated[
        float,
        about(
            "fraction", "The optimality gap at which the search for a commitment stops", ge=0, lt=1
        ),
    ] = DEFAULT_GAP
    time_limit: Annotated[
        float | None, about("s", "The longest that this search may take", "no limit", gt=0)
    ] = None
    back_reserve: Annotated[
        bool,
        about(
            NO_UNIT,
            "Whether a battery's state of charge must back all the reserve that it has sold",
        ),
    ] = False
    misreport: Annotated[
        tuple[Group, ...], about(NO_UNIT, "The groups of fields that a bid may misstate")
    ] = DEFAULT_GROUPS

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

    @field_validator("misreport", mode="before")
    @classmethod
    def _in_order(cls, groups: Any) -> tuple[Group, ...]:
        return as_groups(groups)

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
