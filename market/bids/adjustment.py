"""One way to describe a strategic bid for any kind of asset: a change to its truthful bid."""

from typing import Any

import numpy as np

from gridgame.market.assets.misreport import Misreport, clipped
from gridgame.market.assets.records import Asset, truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.errors import BidError
from gridgame.market.bids.caps import offer_caps
from gridgame.market.design.conditions import Conditions


class Adjustment(Misreport):
    """A change to a truthful bid. Mark-ups and withheld amounts are fractions.

    Prices are clipped to the offer cap. A buyer's mark-up and adder lower its bid.

    Raises:
        InputError: A field is unknown or out of range.

    Example:
        >>> import gridgame
        >>> model = gridgame.MarketModel("illustrative", {"design": 1})
        >>> model.run_round({"G1": Adjustment(markup=0.5)}).bids["G1"].linear_cost
        7.5
    """

    def bid(self, asset: Asset, conditions: Conditions) -> Any:
        """Return the valid bid nearest to this change. What the asset cannot do stays truthful.

        Raises:
            BidError: `periods` names a period that the case does not have.
        """
        if self.periods and max(self.periods) > conditions.periods:
            raise BidError(
                f"there is no period {max(self.periods)}: the last is {conditions.periods}"
            )
        kind, truth, caps = kind_of(asset), truthful_bid(asset), offer_caps(asset, conditions)
        costs = kind.misreported_costs(asset, self, caps)
        for product, cap in caps.services.items():
            if (ask := f"{product}_price") in asset.bid_type.model_fields:
                costs[ask] = clipped(getattr(self, ask, 0.0), cap)
        fields = {name: (getattr(truth, name), value) for name, value in costs.items()}
        fields |= kind.misreported_amounts(asset, self, conditions)
        return truth.replace(
            **{
                name: self._in_periods(true, stated, conditions.periods)
                for name, (true, stated) in fields.items()
                if not np.array_equal(true, stated)
            }
        )

    def _in_periods(self, true: Any, stated: Any, count: int) -> Any:
        if self.periods is None:
            return tuple(stated.tolist()) if isinstance(stated, np.ndarray) else stated
        chosen = (stated if t + 1 in self.periods else true for t in range(count))
        return tuple(v[t].item() if isinstance(v, np.ndarray) else v for t, v in enumerate(chosen))
