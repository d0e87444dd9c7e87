"""A whole case: its assets, network, load and requirements."""

import math
from typing import Self

from market.case.assets import Asset, Generator, Storage, WindFarm
from market.record import Record


class Line(Record):
    name: str
    from_bus: str
    to_bus: str
    reactance_pu: float
    limit_mw: float | None = None
    phase_shift_deg: float = 0.0


class Load(Record):
    bus: str
    mw: tuple[float, ...]


class Frequency(Record):
    nominal_hz: float
    max_rocof_hz_per_s: float
    max_deviation_hz: float
    min_inertia_s: float | None = None
    largest_loss_mw: float | None = None


class Risk(Record):
    """How often each kind of limit may break."""

    generator: float = 0.05
    storage: float = 0.05
    inertia: float = 0.05


class Scarcity(Record):
    """The price of going short of each product. Without one, that product must be met."""

    energy: float | None = None
    reserve: float | None = None
    inertia: float | None = None


class Case(Record):
    """Everything that is true of one market over one horizon."""

    name: str
    generators: tuple[Generator, ...]
    loads: tuple[Load, ...]
    storage: tuple[Storage, ...] = ()
    wind: tuple[WindFarm, ...] = ()
    lines: tuple[Line, ...] = ()
    period_hours: float = 1.0
    base_mva: float = 100.0
    frequency: Frequency | None = None
    risk: Risk = Risk()
    scarcity: Scarcity = Scarcity()
    # Rows and columns follow `wind`. None means independent errors.
    wind_error_correlation: tuple[tuple[float, ...], ...] | None = None
    # Credits, and the assumptions of an importer.
    notes: tuple[str, ...] = ()

    @property
    def periods(self) -> int:
        return len(self.loads[0].mw)

    @property
    def assets(self) -> tuple[Asset, ...]:
        return (*self.generators, *self.storage, *self.wind)

    @property
    def buses(self) -> tuple[str, ...]:
        """Every bus, in an order that does not depend on the order of any table."""
        names = {load.bus for load in self.loads} | {asset.bus for asset in self.assets}
        names |= {bus for line in self.lines for bus in (line.from_bus, line.to_bus)}
        # Length first, so that bus 2 comes before bus 10.
        return tuple(sorted(names, key=lambda name: (len(name), name)))

    @property
    def firms(self) -> dict[str, tuple[Asset, ...]]:
        """Each owner's assets."""
        owned: dict[str, list[Asset]] = {}
        for asset in self.assets:
            owned.setdefault(asset.owner, []).append(asset)
        return {owner: tuple(assets) for owner, assets in owned.items()}

    @property
    def system_rating_mw(self) -> float:
        # An exact sum, so that the order of the assets cannot change the last digit.
        return math.fsum(asset.rating_mw for asset in self.assets)

    @property
    def inertia_required_mws(self) -> float:
        frequency = self.frequency
        if frequency is None:
            return 0.0
        if frequency.min_inertia_s is not None:
            return frequency.min_inertia_s * self.system_rating_mw
        loss_mw = frequency.largest_loss_mw or 0.0
        return loss_mw * frequency.nominal_hz / (2 * frequency.max_rocof_hz_per_s)

    def without_costs(self) -> Self:
        """Return what the operator may know of this case."""
        return self.model_copy(
            update={
                "generators": tuple(unit.without_costs() for unit in self.generators),
                "storage": tuple(unit.without_costs() for unit in self.storage),
            }
        )
