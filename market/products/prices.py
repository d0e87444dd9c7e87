"""Posted prices, all quoted per hour."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from gridgame.market.base.arguments import UnknownKeyError, label
from gridgame.market.base.errors import unknown_name
from gridgame.market.base.series import Array
from gridgame.market.products.registry import PRODUCTS, products_in


@dataclass(frozen=True)
class Prices:
    """The price of each product, as arrays with one entry for each period.

    Attributes:
        energy: The locational marginal price at every bus, in $/MWh.
        reserve: In $ an hour for the full share of the forecast error.
        inertia: In $ an hour for each MW·s.
        others: The price of any further product by its name, such as "spinning" in $/h per MW.

    Example:
        >>> Prices({"1": np.array([20.0, 35.0])}, np.zeros(2), np.zeros(2)).of("energy", "1")
        array([20., 35.])
    """

    energy: Mapping[str, Array]
    reserve: Array
    inertia: Array
    others: Mapping[str, Array] = field(default_factory=dict, kw_only=True, repr=False)

    @classmethod
    def keyed(cls, by_product: Mapping[str, Any]) -> Self:
        """Make prices from a dict like `by_product`."""
        named = {name: by_product[name] for name in cls.__match_args__}
        return cls(**named, others={k: v for k, v in by_product.items() if k not in named})

    @classmethod
    def zero(cls, buses: Iterable[str], periods: int) -> Self:
        """Make prices of 0 for the products that every market has."""
        nothing = np.zeros(periods)
        at_buses = dict.fromkeys(buses, nothing)
        return cls.keyed(
            {name: at_buses if p.by_bus else nothing for name, p in products_in(None).items()}
        )

    @property
    def by_product(self) -> dict[str, Any]:
        """Each product's prices under its name."""
        return {name: getattr(self, name) for name in self.__match_args__} | dict(self.others)

    def of(self, product: str, bus: str) -> Array:
        """Return the price that an asset at this bus is paid, or 0 if the market lacks it.

        Raises:
            InputError: There is no such product or bus.
        """
        if product not in PRODUCTS:
            raise UnknownKeyError(unknown_name("product", str(product), PRODUCTS))
        if not PRODUCTS[product].by_bus:
            posted = self.by_product
            if PRODUCTS[product].only_if and product not in posted:
                return np.zeros_like(self.reserve)
            return posted[product]
        if (bus := str(label(bus))) not in self.energy:
            raise UnknownKeyError(unknown_name("bus", bus, self.energy))
        return self.energy[bus]
