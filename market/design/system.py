"""What the lower layers may ask of a case, without importing it."""

from typing import Any, Protocol

from market.base.validation import CaseRecord, RiskLevel
from market.design.frequency import Frequency


class Risk(CaseRecord):
    """How often each kind of limit may break."""

    kind = "risk"

    generator: RiskLevel = 0.05
    storage: RiskLevel = 0.05
    inertia: RiskLevel = 0.05


class System(Protocol):
    """A `Case`."""

    period_hours: float
    risk: Risk
    frequency: Frequency | None
    loads: tuple[Any, ...]
    # The sources of forecast error.
    wind: tuple[Any, ...]
    wind_error_correlation: tuple[tuple[float, ...], ...] | None

    @property
    def periods(self) -> int: ...
    @property
    def buses(self) -> tuple[str, ...]: ...
    @property
    def inertia_required_mws(self) -> float: ...
