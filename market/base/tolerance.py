"""The one feasibility tolerance, and the part of it that each stage may use.

No result passes a limit by more than `FEASIBILITY` of that limit's size. Each stage accepts more
than the stage before it can hand over, so a point that one accepts is never refused by the next.
"""

import math

# What the checker and the equilibrium tests accept.
FEASIBILITY = 1e-6
# The relative optimality gap that a clearing proves, unless the rules give another.
DEFAULT_GAP = 1e-4
# What the dispatch accepts where no point keeps to every limit exactly.
DISPATCH = 0.3 * FEASIBILITY
# What the search for a commitment accepts, of a limit or of a whole number.
COMMITMENT = 0.1 * FEASIBILITY


def periods_owed(minimum_h: float, period_hours: float, served_h: float = 0.0) -> int:
    """How many whole periods a minimum time still lasts, after the hours already served.

    Hours are typed rounded, such as five minutes as 0.083. So each may be read as the whole minutes
    that it equals to three decimals, and no rounding adds a period.
    """

    def in_minutes(hours: float) -> float:
        whole = round(60 * hours) / 60
        return whole if whole and abs(hours - whole) < 7e-4 else hours

    def readings(hours: float) -> tuple[float, float]:
        return hours / period_hours, in_minutes(hours) / in_minutes(period_hours)

    return max(0, math.ceil((1 - 1e-4) * min(readings(minimum_h)) - max(readings(served_h))))
