"""Posted prices, all quoted per hour."""

from collections.abc import Mapping
from dataclasses import dataclass

from market.arguments import UnknownKeyError, label
from market.errors import unknown_name
from market.series import Array

PRODUCTS = ("energy", "reserve", "inertia")


@dataclass(frozen=True)
class Prices:
    """Each array has one entry for each period."""

    # $/MWh at every bus.
    energy: Mapping[str, Array]
    # $ per full share.
    reserve: Array
    # $ per MW·s.
    inertia: Array

    def of(self, product: str, bus: str) -> Array:
        """The price of "energy", "reserve" or "inertia" that an asset at this bus is paid."""
        if product not in PRODUCTS:
            raise UnknownKeyError(unknown_name("product", str(product), PRODUCTS))
        if product != "energy":
            return getattr(self, product)
        if (bus := str(label(bus))) not in self.energy:
            raise UnknownKeyError(unknown_name("bus", bus, self.energy))
        return self.energy[bus]
