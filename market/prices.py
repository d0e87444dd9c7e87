"""Posted prices, all quoted per hour."""

from collections.abc import Mapping
from dataclasses import dataclass

from market.series import Array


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
        return self.energy[bus] if product == "energy" else getattr(self, product)
