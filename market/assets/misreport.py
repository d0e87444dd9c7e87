"""The terms in which any kind of asset can bid other than the truth."""

from collections.abc import Mapping
from typing import NamedTuple

from gridgame.market.design.misreporting import Group

# The MW at which each step of an offer ends, and its price in $/MWh.
Steps = tuple[tuple[float, float], ...]


class Caps(NamedTuple):
    """The largest size, of either sign, that each charge of one asset may have."""

    # $/MWh, at any output offered.
    energy: float
    # $ an hour for no load, and $ for a start or a stop.
    fixed: float
    # By system-wide product, in the unit of its price.
    services: Mapping[str, float]


class Misreport(NamedTuple):
    """An `Adjustment` in one period, which each kind turns into a bid of its own."""

    markup: float = 0.0
    energy_adder: float = 0.0
    energy_price: float | None = None
    energy_steps: Steps = ()
    charge_adder: float = 0.0
    withhold_mw: float = 0.0
    withhold_charge: float = 0.0
    no_load_markup: float = 0.0
    no_load_adder: float = 0.0
    startup_adder: float = 0.0
    shutdown_adder: float = 0.0
    reserve_price: float = 0.0
    inertia_price: float = 0.0
    withhold_share: float = 0.0
    withhold_inertia: float = 0.0
    p_min_mw: float | None = None
    min_up_h: float | None = None
    min_down_h: float | None = None
    ramp_mw_per_h: float | None = None
    spinning_price: float = 0.0
    withhold_spinning: float = 0.0


_CHANGES: dict[Group, tuple[str, ...]] = {
    "energy": ("markup", "energy_adder", "energy_price", "energy_steps", "charge_adder"),
    "quantity": ("withhold_mw", "withhold_charge"),
    "fixed-costs": ("no_load_markup", "no_load_adder", "startup_adder", "shutdown_adder"),
    "services": (
        "reserve_price",
        "inertia_price",
        "withhold_share",
        "withhold_inertia",
        "spinning_price",
        "withhold_spinning",
    ),
    "parameters": ("p_min_mw", "min_up_h", "min_down_h", "ramp_mw_per_h"),
}
# The group of each field of a `Misreport`.
CHANGE_GROUPS = {name: group for group, names in _CHANGES.items() for name in names}


def asked_price(change: Misreport, cost: float, caps: Caps) -> float:
    """What a seller asks for a MWh that truly costs this much."""
    if change.energy_price is not None:
        return clipped(change.energy_price, caps.energy)
    return clipped(cost * (1 + change.markup) + change.energy_adder, caps.energy)


def clipped(value: float, cap: float) -> float:
    return float(min(max(value, -cap), cap))
