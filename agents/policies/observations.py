"""What a firm observes: its own assets and results, the system's load and the posted prices."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridgame.agents.policies.scales import Scales
from gridgame.agents.strategies.base import Feedback
from gridgame.market.assets.records import Asset
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.series import Array
from gridgame.market.case.case import Case
from gridgame.market.design.conditions import Conditions
from gridgame.market.products.registry import PRODUCTS, products_in

Observation = NDArray[np.float32]

# No entry is larger, of either sign.
BOUND = 10.0

# An entry's name, and its one value or its values by period.
_Entries = Iterator[tuple[str, Any]]


def relative_load(case: Case) -> Array:
    """The system's load by period, over its installed power. Nothing else is shown of a case."""
    load_mw = sum((np.array(load.mw) for load in case.loads), np.zeros(case.periods))
    return load_mw / (sum(asset.rating_mw for asset in case.assets) or 1.0)


class Observations:
    """One firm's layout, fixed before play so that no entry changes its meaning or its scale."""

    def __init__(
        self,
        assets: tuple[Asset, ...],
        conditions: Conditions,
        scales: Scales,
        action_names: Sequence[str],
    ) -> None:
        self._assets, self._periods, self._scales = assets, conditions.periods, scales
        # The MW that a unit of each product ties up, for the products that this market has.
        self._tied_up_mw = {
            name: mw
            for name, product in products_in(conditions).items()
            if (mw := product.tied_up_mw(conditions))
        }
        ahead = _spelt(self._ahead(assets, np.zeros(self._periods)))
        behind = [*_spelt(self._behind(None)), *(f"last_action.{name}" for name in action_names)]
        self.names = (*ahead, *behind)
        self._before_play = np.zeros(len(behind))

    def remember(self, feedback: Feedback, action: Array) -> Array:
        """Return the entries that describe a round, for the next round's observation."""
        return np.hstack([*(values for _, values in self._behind(feedback)), action])

    def observe(self, assets: tuple[Asset, ...], load: Array, last: Array | None) -> Observation:
        """Take this round's assets and relative load, and what was remembered of the last."""
        ahead = (values for _, values in self._ahead(assets, load))
        values = np.hstack([*ahead, self._before_play if last is None else last])
        # A scarcity price may be a hundred times the cap, which would swamp a network's inputs.
        size = np.abs(values)
        size = np.minimum(size, 1.0) + np.log(np.maximum(size, 1.0))
        return (np.sign(values) * np.minimum(size, BOUND)).astype(np.float32)

    def _ahead(self, assets: tuple[Asset, ...], load: Array) -> _Entries:
        yield "load", load
        for asset in assets:
            available_mw = kind_of(asset).available_mw(asset, self._periods)
            yield f"available.{asset.name}", available_mw / self._scales.power_mw[asset.name]

    def _behind(self, feedback: Feedback | None) -> _Entries:
        scales, nothing = self._scales, np.zeros(self._periods)
        yield "has_played", float(feedback is not None)
        yield "last_profit", feedback.profit / scales.money if feedback else 0.0
        prices = feedback.prices if feedback else None
        buses = list(dict.fromkeys(asset.bus for asset in self._assets))
        for product, mw in self._tied_up_mw.items():
            by_bus = PRODUCTS[product].by_bus
            for bus in buses if by_bus else buses[:1]:
                posted = nothing if prices is None else prices.of(product, bus)
                yield f"last_price.{product}" + f".{bus}" * by_bus, posted / (mw * scales.price)
        for asset in self._assets:
            name = asset.name
            schedule = feedback.schedules[name] if feedback else None
            for product, mw in self._tied_up_mw.items():
                sold = nothing if schedule is None else schedule.sold(product)
                yield f"last_sold.{product}.{name}", sold * mw / scales.power_mw[name]
            if asset.is_switched:
                on = None if schedule is None else schedule.commitment
                yield f"last_on.{name}", 0.0 if on is None else float(on[-1])
            if size_mwh := scales.stored_mwh[name]:
                columns = {} if schedule is None else kind_of(asset).storage_columns(schedule)
                yield f"last_charge.{name}", columns.get("level_mwh", nothing)[-1] / size_mwh


def _spelt(entries: _Entries) -> list[str]:
    return [
        f"{name}[{t + 1}]" if np.ndim(values) else name
        for name, values in entries
        for t in range(np.size(values))
    ]
