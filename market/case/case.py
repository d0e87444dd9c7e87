"""A whole case: its assets, network, load and requirements."""

from collections.abc import Iterator
from typing import Self

from market.base.validation import FieldError
from market.case.consistency import check_case, spelling_remarks
from market.case.fields import CaseFields


class Case(CaseFields):
    """Everything that is true of one market over one horizon."""

    def without_costs(self) -> Self:
        """Return what the operator may know of this case."""
        tables = {table: assets for table, assets in self.asset_tables.items() if assets}
        hidden = {
            table: tuple(a.without_costs() for a in assets) for table, assets in tables.items()
        }
        return self.model_copy(update=hidden)

    def _check(self) -> Iterator[FieldError]:
        return check_case(self)

    def _remarks(self) -> list[str]:
        return spelling_remarks(self)
