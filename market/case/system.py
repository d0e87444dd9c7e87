"""A whole case: its assets, network, load and requirements."""

import math
from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field

from market.case.assets import Asset, Generator, Storage, WindFarm
from market.case.consistency import check_case, spelling_remarks
from market.case.frequency import Frequency
from market.case.validation import (
    CaseRecord,
    FieldError,
    Name,
    NonNegative,
    Number,
    Positive,
    RiskLevel,
)

__all__ = ["Case", "Frequency", "Line", "Load", "Risk", "Scarcity"]


class Line(CaseRecord):
    """Its flow is base_mva·(angle at from_bus − angle at to_bus − phase shift)/reactance_pu."""

    kind = "line"

    name: Name
    from_bus: Name
    to_bus: Name
    reactance_pu: Number
    limit_mw: Number | None = None
    phase_shift_deg: Annotated[float, Field(ge=-360, le=360)] = 0.0

    def _check(self) -> Iterator[FieldError]:
        if self.from_bus == self.to_bus:
            reason = f"the line starts and ends at bus {self.to_bus!r}; change one end"
            yield FieldError(("to_bus",), reason)
        if abs(self.reactance_pu) < 1e-12:
            reason = "cannot be 0; give a small reactance, or merge the two buses"
            yield FieldError(("reactance_pu",), reason)
        if self.limit_mw is not None and self.limit_mw <= 0:
            reason = f"is {self.limit_mw:g}; give a limit above 0, or leave it empty for no limit"
            yield FieldError(("limit_mw",), reason)


class Load(CaseRecord):
    """One bus's demand in each period."""

    kind = "load"

    bus: Name
    mw: tuple[Number, ...]


class Risk(CaseRecord):
    """How often each kind of limit may break."""

    kind = "risk"

    generator: RiskLevel = 0.05
    storage: RiskLevel = 0.05
    inertia: RiskLevel = 0.05


class Scarcity(CaseRecord):
    """The price of going short of each product. Without one, that product must be met."""

    kind = "scarcity"

    energy: NonNegative | None = None
    reserve: NonNegative | None = None
    inertia: NonNegative | None = None


class Case(CaseRecord):
    """Everything that is true of one market over one horizon."""

    kind = "case"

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
        if self.frequency is None:
            return 0.0
        return self.frequency.inertia_required_mws(self.system_rating_mw)

    def without_costs(self) -> Self:
        """Return what the operator may know of this case."""
        return self.model_copy(
            update={
                "generators": tuple(unit.without_costs() for unit in self.generators),
                "storage": tuple(unit.without_costs() for unit in self.storage),
            }
        )

    def _check(self) -> Iterator[FieldError]:
        return check_case(self)

    def _remarks(self) -> list[str]:
        return spelling_remarks(self)
