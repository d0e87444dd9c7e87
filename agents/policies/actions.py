"""From a firm's action, an index or an array, to its offer."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridgame.agents.policies.levers import Lever, levers_of
from gridgame.agents.policies.scales import Scales
from gridgame.agents.strategies.base import Offer
from gridgame.market.assets.records import Asset
from gridgame.market.base.arguments import shown
from gridgame.market.base.errors import BidError
from gridgame.market.base.series import Array
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.design.conditions import Conditions


@dataclass(frozen=True)
class Menu:
    """An action is a place in the menu, from 0."""

    adjustments: tuple[Adjustment, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(map(str, range(len(self.adjustments))))

    def read(self, action: Any) -> Array:
        """Return 1 at the action's place and 0 elsewhere, or raise BidError."""
        given, count = _numbers(action), len(self.adjustments)
        if given.size != 1 or given.dtype.kind == "f" or not 0 <= given.item() < count:
            raise BidError(
                f"the action {shown(action)} is not in the menu: give an integer from 0 to "
                f"{count - 1}"
            )
        return (np.arange(count) == given.item()).astype(float)

    def offer(self, action: Array) -> Offer:
        return self.adjustments[int(action.argmax())]


class Continuous:
    """An action has an entry from -1 to 1 for each way to misreport. All zeros is the truth."""

    def __init__(
        self, assets: tuple[Asset, ...], conditions: Conditions, scales: Scales, by_period: bool
    ) -> None:
        # Each lever, and the place of its entry or entries.
        self._levers: list[tuple[Lever, int | slice]] = []
        names: list[str] = []
        periods = range(1, conditions.periods + 1)
        for lever in (each for asset in assets for each in levers_of(asset, conditions, scales)):
            name, start = f"{lever.field}.{lever.asset}", len(names)
            is_series = by_period and lever.varies
            names += [f"{name}[{t}]" for t in periods] if is_series else [name]
            self._levers.append((lever, slice(start, len(names)) if is_series else start))
        self.names = tuple(names)

    def read(self, action: Any) -> Array:
        """Return the action clipped to its space, or raise BidError."""
        given, count = _numbers(action), len(self.names)
        # A lone number is refused, since it may be the place in a menu that was not passed on.
        if given.shape != (count,):
            raise BidError(
                f"the action {shown(action)} has the shape {given.shape}, and a continuous action "
                f"of this firm has the shape ({count},)"
            )
        return np.clip(given.astype(float), -1.0, 1.0)

    def offer(self, action: Array) -> Offer:
        fields: dict[str, dict[str, Any]] = defaultdict(dict)
        for lever, place in self._levers:
            if np.any((stated := lever.at(action[place])) != lever.true):
                fields[lever.asset][lever.field] = stated.tolist()
        return {name: Adjustment(**own) for name, own in fields.items()}


def _numbers(action: Any) -> np.ndarray:
    try:
        given = np.asarray(action)
    except (TypeError, ValueError, RuntimeError):
        given = np.asarray(None)
    if given.dtype.kind not in "iuf":
        raise BidError(f"the action {shown(action)} is not made of numbers")
    if not np.isfinite(given).all():
        raise BidError(f"the action {shown(given.tolist())} holds NaN or an infinity")
    return given
