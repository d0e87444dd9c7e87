"""The kinds of limit that a stress test watches."""

from typing import NamedTuple


class Limit(NamedTuple):
    description: str
    unit: str
    # Whether the market holds it to the risk level by a chance constraint.
    is_promised: bool = False


# The keys are those of `worst_violation_rate`.
LIMITS = {
    "generator_upper": Limit("a generator's upper limit", "MW", is_promised=True),
    "generator_lower": Limit("a generator's lower limit", "MW", is_promised=True),
    "storage_discharge": Limit("a battery's discharge limit", "MW", is_promised=True),
    "storage_charge": Limit("a battery's charge limit", "MW", is_promised=True),
    "inertia": Limit("the inertia requirement", "MW·s", is_promised=True),
    "storage_empty": Limit("a battery's lowest level", "MWh"),
    "storage_full": Limit("a battery's highest level", "MWh"),
    "storage_final": Limit("a battery's least final level", "MWh"),
    "storage_net_discharge": Limit("a battery's limit on net discharge", "MW"),
    "storage_net_charge": Limit("a battery's limit on net charge", "MW"),
    "generator_ramp": Limit("a generator's ramp limit", "MW"),
    "line_overload": Limit("a line's limit", "MW"),
}
