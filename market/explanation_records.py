"""Why the prices of one period are what they are. Amounts are in each price's own unit."""

from collections.abc import Mapping
from dataclasses import dataclass

# The part of a price by which an asset that sells none of the product is too dear.
HELD_AT_ZERO = "held at zero"


@dataclass(frozen=True)
class Breakdown:
    """Named parts that add up to a price."""

    product: str
    # An asset and one of its decisions, a proposition of the paper, or the network.
    view: str
    subject: str
    price: float
    parts: Mapping[str, float]
    # Whether the view is the network's.
    is_nodal: bool = False


@dataclass(frozen=True)
class BindingLimit:
    subject: str
    limit: str
    # $ an hour saved by one more unit of room.
    shadow_price: float


@dataclass(frozen=True)
class PriceRange:
    product: str
    price: float
    # The valid duals. An end is infinite where there is none.
    low: float
    high: float
    # "next" or "last": the unit of demand that the price stands for. None if it is neither.
    unit: str | None
    # Who supplies that unit, and how much of it.
    setters: Mapping[str, float]


@dataclass(frozen=True)
class Explanation:
    ranges: tuple[PriceRange, ...]
    breakdowns: tuple[Breakdown, ...]
    limits: tuple[BindingLimit, ...]
