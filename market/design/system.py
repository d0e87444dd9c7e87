"""What the lower layers may ask of a case, without importing it."""

from typing import Annotated, Any, Protocol

from gridgame.market.base.described import about
from gridgame.market.base.validation import CaseRecord, RiskLevel
from gridgame.market.design.frequency import Frequency


class Risk(CaseRecord):
    """How often each kind of limit may break.

    Args:
        **fields: The risk levels below, each above 0 and at most 0.5.

    Raises:
        InputError: A field is unknown or out of range.

    Example:
        >>> import gridgame
        >>> gridgame.Risk(generator=0.01).storage
        0.05
    """

    kind = "risk"

    generator: Annotated[
        RiskLevel, about("fraction", "The chance with which a generator's limit may break")
    ] = 0.05
    storage: Annotated[
        RiskLevel, about("fraction", "The chance with which a battery's limit may break")
    ] = 0.05
    inertia: Annotated[
        RiskLevel, about("fraction", "The chance with which inertia may fall short")
    ] = 0.05


class System(Protocol):
    """A `Case`."""

    period_hours: float
    risk: Risk
    frequency: Frequency | None
    loads: tuple[Any, ...]
    # The sources of forecast error.
    wind: tuple[Any, ...]
    wind_error_correlation: tuple[tuple[float, ...], ...] | None
    spinning_required_mw: float | tuple[float, ...] | None

    @property
    def has_spinning(self) -> bool: ...
    @property
    def periods(self) -> int: ...
    @property
    def buses(self) -> tuple[str, ...]: ...
    @property
    def inertia_required_mws(self) -> float: ...
