"""The one feasibility tolerance, and the part of it that each stage may use.

No result passes a limit by more than `FEASIBILITY` of that limit's size. Each stage accepts more
than the stage before it can hand over, so a point that one accepts is never refused by the next.
"""

# What the checker and the equilibrium tests accept.
FEASIBILITY = 1e-6
# What the dispatch accepts where no point keeps to every limit exactly.
DISPATCH = 0.3 * FEASIBILITY
# What the search for a commitment accepts, of a limit or of a whole number.
COMMITMENT = 0.1 * FEASIBILITY

# Hours are typed rounded: five minutes as 0.0833, and twenty as 0.333. A duration counts as a whole
# number of periods if it passes it by less than this share of itself and a fifth of a period.
ROUNDED_HOURS = 0.005
