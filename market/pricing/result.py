"""What a pricing rule returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from market.prices import Prices
from market.solver.dual_face import DualFace


@dataclass(frozen=True)
class Pricing:
    prices: Prices | None = None
    # Dollars over the horizon, by asset.
    side_payments: Mapping[str, float] = field(default_factory=dict)
    # The dollars by which the rule may miss its exact answer, where it proves a bound.
    bound: float | None = None
    warnings: tuple[str, ...] = ()
    # The set from which the prices were chosen.
    valid_duals: DualFace | None = None
