"""The sizes by which one firm's actions and observations are scaled. None uses a rival's costs."""

from dataclasses import dataclass
from typing import Self

from gridgame.market.assets.records import Asset
from gridgame.market.assets.registry import kind_of
from gridgame.market.bids.caps import dearest_true_price
from gridgame.market.design.conditions import Conditions

_LEAST_PRICE_WITHOUT_A_CAP = 100.0


@dataclass(frozen=True)
class Scales:
    # $/MWh.
    price: float
    # By asset.
    power_mw: dict[str, float]
    stored_mwh: dict[str, float]
    # $ for selling all the firm's power at `price` for a whole round.
    money: float

    @classmethod
    def of(cls, assets: tuple[Asset, ...], conditions: Conditions) -> Self:
        periods = conditions.periods
        # The cap that searches assume would not do, since it tells the dearest rival's cost.
        price = conditions.offer_cap or max(
            _LEAST_PRICE_WITHOUT_A_CAP, *(2 * dearest_true_price(a, periods) for a in assets)
        )
        sizes = {asset.name: kind_of(asset).size(asset, periods) for asset in assets}
        power_mw = {name: mw or 1.0 for name, (mw, _) in sizes.items()}
        stored_mwh = {name: mwh for name, (_, mwh) in sizes.items()}
        hours = periods * conditions.period_hours
        return cls(price, power_mw, stored_mwh, price * sum(power_mw.values()) * hours)
