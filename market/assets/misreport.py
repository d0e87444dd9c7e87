"""The terms in which any kind of asset can bid other than the truth."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

from pydantic import PositiveInt

from gridgame.market.base.described import NO_UNIT, about
from gridgame.market.base.record import DataRecord


class Caps(NamedTuple):
    """The largest size, of either sign, that each charge of one asset may have."""

    # $/MWh, at any output offered.
    energy: float
    # $ an hour for no load, and $ for a start or a stop.
    fixed: float
    # By system-wide product, in the unit of its price.
    services: Mapping[str, float]


class Misreport(DataRecord):
    """The fields of an `Adjustment`, which each kind turns into a bid of its own."""

    fractions = ("withhold_mw", "withhold_share", "withhold_inertia")

    markup: Annotated[
        float, about("fraction", "Each cost per MWh is multiplied by 1 plus this", ge=-1)
    ] = 0.0
    energy_adder: Annotated[float, about("$/MWh", "What is then added to each cost per MWh")] = 0.0
    energy_price: Annotated[
        float | None,
        about("$/MWh", "One flat price for all energy traded, in place of the true costs"),
    ] = None
    no_load_markup: Annotated[
        float, about("fraction", "The mark-up on the no-load, start-up and shut-down costs", ge=-1)
    ] = 0.0
    no_load_adder: Annotated[float, about("$/h", "What is then added to the no-load cost")] = 0.0
    reserve_price: Annotated[float, about("$/h per full share", "The price asked for reserve")] = (
        0.0
    )
    inertia_price: Annotated[float, about("$/h per MW·s", "The price asked for inertia")] = 0.0
    withhold_mw: Annotated[
        float, about("fraction", "The part of its power that is kept back", ge=0, le=1)
    ] = 0.0
    withhold_share: Annotated[
        float, about("fraction", "The part of its reserve that is kept back", ge=0, le=1)
    ] = 0.0
    withhold_inertia: Annotated[
        float, about("fraction", "The part of its virtual inertia that is kept back", ge=0, le=1)
    ] = 0.0
    periods: Annotated[
        tuple[PositiveInt, ...] | None,
        about(NO_UNIT, "The periods, from 1, outside which the bid is truthful", "all"),
    ] = None


def asked_price(change: Misreport, cost: float, caps: Caps) -> float:
    """What a seller asks for a MWh that truly costs this much."""
    if change.energy_price is not None:
        return clipped(change.energy_price, caps.energy)
    return clipped(cost * (1 + change.markup) + change.energy_adder, caps.energy)


def clipped(value: float, cap: float) -> float:
    return float(min(max(value, -cap), cap))
