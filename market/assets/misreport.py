"""The terms in which any kind of asset can bid other than the truth."""

from collections.abc import Mapping
from typing import NamedTuple

from pydantic import Field, PositiveInt

from market.base.record import DataRecord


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

    # Each cost per MWh is multiplied by 1 + markup, then raised by energy_adder.
    markup: float = Field(default=0.0, ge=-1)
    energy_adder: float = 0.0
    # One flat price per MWh traded, in place of the true costs.
    energy_price: float | None = None
    # The mark-up applies to start-up and shut-down costs too; the adder is $ an hour.
    no_load_markup: float = Field(default=0.0, ge=-1)
    no_load_adder: float = 0.0
    reserve_price: float = 0.0
    inertia_price: float = 0.0
    withhold_mw: float = Field(default=0.0, ge=0, le=1)
    withhold_share: float = Field(default=0.0, ge=0, le=1)
    withhold_inertia: float = Field(default=0.0, ge=0, le=1)
    # Numbered from 1. The bid is truthful in all other periods.
    periods: tuple[PositiveInt, ...] | None = None


def asked_price(change: Misreport, cost: float, caps: Caps) -> float:
    """What a seller asks for a MWh that truly costs this much."""
    if change.energy_price is not None:
        return clipped(change.energy_price, caps.energy)
    return clipped(cost * (1 + change.markup) + change.energy_adder, caps.energy)


def clipped(value: float, cap: float) -> float:
    return float(min(max(value, -cap), cap))
