"""The kinds of limit that a stress test watches."""

from typing import NamedTuple


class Limit(NamedTuple):
    description: str
    unit: str


# The keys are those of `worst_violation_rate`. The market promises only the first five.
LIMITS = {
    "generator_upper": Limit("a generator's upper limit", "MW"),
    "generator_lower": Limit("a generator's lower limit", "MW"),
    "storage_discharge": Limit("a battery's discharge limit", "MW"),
    "storage_charge": Limit("a battery's charge limit", "MW"),
    "inertia": Limit("the inertia requirement", "MW·s"),
    "storage_empty": Limit("a battery's lowest level", "MWh"),
    "storage_full": Limit("a battery's highest level", "MWh"),
    "line_overload": Limit("a line's limit", "MW"),
}
