"""The bids that a search can make, as arrays that are easy to mix period by period.

A stance holds the settings of an `Adjustment` by asset, field and period. NaN stands for None.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gridgame.agents.incentives.measure import Measure
from gridgame.market.assets.misreport import CHANGE_GROUPS, Misreport
from gridgame.market.assets.records import Asset, Bid, Bids, truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.series import Array
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.bids.splice import splice
from gridgame.market.design.conditions import Conditions

# An offer has two steps here: `step_price` up to `step_share` of the rating, then `energy_price`.
_STEP = ("step_share", "step_price")
_TRUE = {k: v for k, v in Misreport._field_defaults.items() if k != "energy_steps"}
_TRUE |= dict.fromkeys(_STEP)
FIELDS = {name: at for at, name in enumerate(_TRUE)}
TRUTH = np.array([math.nan if value is None else value for value in _TRUE.values()])


class Point(NamedTuple):
    stance: Array
    measure: Measure

    @property
    def profit(self) -> float:
        return self.measure.profit


class Space:
    def __init__(self, assets: Sequence[Asset], conditions: Conditions) -> None:
        self.assets, self.conditions = assets, conditions
        self.truth = np.tile(TRUTH[:, None], (len(assets), 1, conditions.periods))
        # By asset, the fields that can make a difference and that the rules allow.
        self.levers = [_levers_of(asset, conditions) for asset in assets]
        self._in_every_period = cache(self._bid_of)

    def bids(self, stance: Array) -> dict[str, Bid]:
        bids = {}
        for row, asset in enumerate(self.assets):
            each = [self._in_every_period(row, column.tobytes()) for column in stance[row].T]
            is_constant = all(bid is each[0] for bid in each)
            bids[asset.name] = each[0] if is_constant else splice(asset, each, self.conditions)
        return bids

    def stance_of(self, bids: Bids) -> Array:
        """The stance nearest to these bids."""
        stance = self.truth.copy()
        for row, asset in enumerate(self.assets):
            settings = kind_of(asset).settings_of(asset, bids[asset.name], self.conditions)
            for name in settings.keys() & self.levers[row] & FIELDS.keys():
                stance[row, FIELDS[name]] = settings[name]
        return stance

    def changed(
        self, stance: Array, rows: Sequence[int], when: Any, fields: Mapping[str, float]
    ) -> Array:
        """The stance with these fields set in some periods, for the assets that have them."""
        stance = stance.copy()
        for row in rows:
            whole = kind_of(self.assets[row]).whole_horizon
            for name in fields.keys() & self.levers[row]:
                stance[row, FIELDS[name], slice(None) if name in whole else when] = fields[name]
        return stance

    def mixed(self, stance: Array, donor: Array, when: Any) -> Array:
        """The stance with another's settings in some periods, but for those of the horizon."""
        mixed = stance.copy()
        mixed[..., when] = donor[..., when]
        for row, asset in enumerate(self.assets):
            whole = [FIELDS[name] for name in kind_of(asset).whole_horizon if name in FIELDS]
            mixed[row, whole] = stance[row, whole]
        return mixed

    def _bid_of(self, row: int, column: bytes) -> Bid:
        asset, values = self.assets[row], np.frombuffer(column).tolist()
        fields: dict[str, Any] = {
            name: value for name, value in zip(FIELDS, values, strict=True) if value == value
        }
        share, first = (fields.pop(name, None) for name in _STEP)
        if share is not None and 0 < share * asset.rating_mw < asset.rating_mw:
            ends = kind_of(asset).energy_prices(asset, truthful_bid(asset), self.conditions.periods)
            true = float(ends.min()), float(ends.max())
            last = fields.get("energy_price", true[1])
            first = min(true[0] if first is None else first, last)
            fields["energy_steps"] = ((share * asset.rating_mw, first), (asset.rating_mw, last))
        return Adjustment(**fields).bid(asset, self.conditions)


def _levers_of(asset: Asset, conditions: Conditions) -> set[str]:
    levers = kind_of(asset).levers(asset, conditions) | {"energy_adder"}
    allowed = {name for name in levers if CHANGE_GROUPS[name] in conditions.misreport}
    return allowed | set(_STEP if "energy_steps" in allowed else ())
