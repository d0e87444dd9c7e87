"""The fields of a case, and what follows from them."""

import math
from typing import Any

from pydantic import ConfigDict

from market.assets.demand.records import Demand
from market.assets.generator.records import Generator
from market.assets.records import Asset
from market.assets.registry import asset_tables
from market.assets.storage.records import Storage
from market.assets.wind.records import WindFarm
from market.base.validation import CaseRecord, Name, NonNegative, Positive
from market.case.parts import Line, Load, Scarcity
from market.design.frequency import Frequency
from market.design.system import Risk
from market.products.registry import PRODUCTS


class CaseFields(CaseRecord):
    """A registered kind or product needs no line here. The shipped ones have one for editors."""

    kind = "case"
    model_config = ConfigDict(extra="allow")

    name: Name
    generators: tuple[Generator, ...]
    loads: tuple[Load, ...]
    storage: tuple[Storage, ...] = ()
    wind: tuple[WindFarm, ...] = ()
    lines: tuple[Line, ...] = ()
    period_hours: Positive = 1.0
    base_mva: Positive = 100.0
    frequency: Frequency | None = None
    risk: Risk = Risk()
    scarcity: Scarcity = Scarcity()
    # Rows and columns follow `wind`. None means independent errors.
    wind_error_correlation: tuple[tuple[float, ...], ...] | None = None
    # Credits, and the assumptions of an importer.
    notes: tuple[str, ...] = ()
    demand: tuple[Demand, ...] = ()

    @classmethod
    def _declared_fields(cls) -> dict[str, Any]:
        tables = {table: tuple[record, ...] for table, record in asset_tables().items()}  # type: ignore[valid-type]
        fields = [field for product in PRODUCTS.values() for field in product.case_fields]
        return tables | dict.fromkeys(fields, NonNegative | tuple[NonNegative, ...])

    @property
    def asset_tables(self) -> dict[str, tuple[Asset, ...]]:
        """The assets of each kind, under the name of its table."""
        return {table: getattr(self, table, ()) for table in asset_tables()}

    @property
    def periods(self) -> int:
        return len(self.loads[0].mw)

    @property
    def assets(self) -> tuple[Asset, ...]:
        return tuple(asset for assets in self.asset_tables.values() for asset in assets)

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
        if self.frequency is None:
            return 0.0
        return self.frequency.inertia_required_mws(self.system_rating_mw)
