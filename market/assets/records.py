"""What the records of every kind share: the asset, its bid and its schedule."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from gridgame.market.base.arguments import label, wrong
from gridgame.market.base.copies import copied
from gridgame.market.base.described import NO_UNIT, about
from gridgame.market.base.record import DataRecord, remembered
from gridgame.market.base.series import Array
from gridgame.market.base.validation import CaseRecord, FieldError, Name
from gridgame.market.products.registry import PRODUCTS


class Bid(DataRecord):
    """What an owner tells the operator. Prices are per hour, and an amount of None is all of it."""


# By asset name.
Bids = Mapping[str, Bid]


class AssetSchedule:
    """What one asset does. A subclass is a frozen dataclass of arrays by period.

    It has an attribute for each product, named by the product's `quantity`. That is zero for a
    product that its kind does not sell.
    """

    if TYPE_CHECKING:

        @property
        def energy_mw(self) -> Array: ...
        @property
        def reserve_share(self) -> Array: ...
        @property
        def inertia_mws(self) -> Array: ...
        @property
        def spinning_mw(self) -> Array: ...
    else:

        def __getattr__(self, name: str) -> Array:
            if vars(self) and any(name == product.quantity for product in PRODUCTS.values()):
                return np.zeros_like(next(iter(vars(self).values())))
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __deepcopy__(self, _: object) -> Self:
        return copied(self)

    @property
    def commitment(self) -> Array | None:
        """1 in each period in which the asset is on, or None if it is never switched."""
        return vars(self).get("on")

    def sold(self, product: str) -> Array:
        """The amount of a product that it sells in each period. A purchase is negative."""
        return getattr(self, PRODUCTS[product].quantity)


class Asset(CaseRecord):
    """Something that an agent owns, with its true costs."""

    # The field of `Case`, and the file, that lists the assets of this kind.
    table: ClassVar[str]
    # Each file with a column for each asset, and the field that it fills.
    series_files: ClassVar[Mapping[str, str]] = {}
    # Those of these fields that p_max_mw bounds, so that a file may give them in per unit.
    rated_series: ClassVar[tuple[str, ...]] = ()
    # What messages about its files call one, if not its kind, and what people call its table.
    noun: ClassVar[str] = ""
    table_synonyms: ClassVar[tuple[str, ...]] = ()
    # The first format of case that has its table. A release that would skip it refuses that format.
    since_format: ClassVar[int] = 2
    # The first format that has each field, and each file, that came after its table.
    later_fields: ClassVar[Mapping[str, int]] = {}
    later_files: ClassVar[Mapping[str, int]] = {}
    bid_type: ClassVar[type[Bid]]
    schedule_type: ClassVar[type[AssetSchedule]]
    # What only the owner knows. A truthful bid states these in fields of the same names.
    cost_fields: ClassVar[tuple[str, ...]] = ()

    name: Annotated[Name, about(NO_UNIT, "A name that no other asset of any kind has")]
    bus: Annotated[Name, about(NO_UNIT, "The bus at which it is connected")]
    owner: Annotated[Name, about(NO_UNIT, "The firm that owns it", "the asset's name")] = ""

    @model_validator(mode="before")
    @classmethod
    def _owns_itself_by_default(cls, data: Any) -> Any:
        # pd.NA and arrays have no truth value. The field's own check refuses them.
        with suppress(TypeError, ValueError):
            if isinstance(data, dict) and "name" in data and not label(data.get("owner")):
                return data | {"owner": data["name"]}
        return data

    @property
    def rating_mw(self) -> float:
        """The most power that it can deliver, which counts in the system's rating."""
        raise NotImplementedError

    @property
    def is_switched(self) -> bool:
        """Whether it is on or off in each period."""
        return "on" in getattr(self.schedule_type, "__dataclass_fields__", ())

    @property
    def is_buyer(self) -> bool:
        """Whether the asset only consumes, so that its cost is a consumer's benefit, negated."""
        return False

    @remembered
    def without_costs(self) -> Self:
        """Return what the operator may know of this asset."""
        fields = type(self).model_fields
        blank = {
            name: 0.0 if fields[name].is_required() else fields[name].default
            for name in self.cost_fields
        }
        return self.model_copy(update=blank) if blank else self

    @remembered
    def _by_period(self) -> tuple[Self, ...]:
        """Return the asset with each period's costs throughout, or nothing if no cost varies."""
        costs = {n: getattr(self, n) for n in self.series_files.values() if n in self.cost_fields}
        series = {name: cost for name, cost in costs.items() if isinstance(cost, tuple)}
        each = (dict(zip(series, row, strict=True)) for row in zip(*series.values(), strict=True))
        return tuple(self.model_copy(update=fields) for fields in each)

    def _true_costs(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.cost_fields}

    def _check_series(self, field: str, highest: str) -> Iterator[FieldError]:
        """Check a figure that may be given by period against another that may be."""
        values, limits = getattr(self, field), getattr(self, highest)
        if not values or (np.ndim(values) and np.ndim(limits) and len(values) != len(limits)):
            return
        for t, (value, limit) in enumerate(np.broadcast(values, limits)):
            if value > limit * (1 + 1e-12):
                reason = f"{value:.12g} is above {highest} ({limit:.12g})"
                if np.ndim(values):
                    yield FieldError((field, t), f"{reason}; change one of the two")
                else:
                    yield FieldError((field,), f"{reason} in period {t + 1}; change one of the two")
                    return

    def _check_within(
        self, field: str, lowest: str | None, highest: str, slack: float = 0
    ) -> Iterator[FieldError]:
        """Check one field, if it is given, against the fields that bound it."""
        value = getattr(self, field)
        if value is None:
            return
        for bound, sign, side in ((lowest, -1, "below"), (highest, 1, "above")):
            if bound is None:
                continue
            limit = getattr(self, bound)
            if sign * (value - limit) > slack * max(1.0, abs(limit)):
                reason = f"{value:.12g} is {side} {bound} ({limit:.12g}); change one of the two"
                yield FieldError((field,), reason)


def truthful_bid(asset: Asset) -> Any:
    """Return the bid that states an asset's true costs and withholds nothing.

    Args:
        asset: A generator, battery, wind farm or buyer.

    Returns:
        A bid of the type that suits the asset.

    Raises:
        InputError: `asset` is not an asset.

    Example:
        >>> import gridgame
        >>> unit = gridgame.Generator(name="A", bus="1", p_max_mw=100, linear_cost=20)
        >>> truthful_bid(unit).replace(max_mw=60).linear_cost
        20.0
    """
    if not isinstance(asset, Asset):
        raise wrong("asset", asset, "give a Generator, Storage, WindFarm or Demand")
    return _truth(asset)


@remembered
def _truth(asset: Asset) -> Bid:
    return asset.bid_type(**asset._true_costs())
