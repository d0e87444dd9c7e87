"""Read prices that a user wants to post."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from market.base.errors import Faults, unknown_name
from market.base.limits import MAX_MAGNITUDE
from market.base.series import Array, by_period
from market.case.case import Case
from market.io.headings import match_headings
from market.io.quantities import Quantities
from market.io.table import Row, Table
from market.io.tables import read_table
from market.io.units import parse_unit
from market.products.prices import Prices

_COLUMNS = ("period", "product", "bus", "price")
_PRODUCTS = ("energy", "reserve", "inertia")


def read_prices(path: str | Path, case: Case) -> Prices:
    """Read a table of `period,product,bus,price`, with periods from 1, for this case.

    Without lines, one energy row a period serves every bus. Reserve and inertia may be left out
    where the case has no such product.
    """
    table = read_table(path, known=_COLUMNS)
    faults = Faults()
    columns = match_headings(table, _COLUMNS, (), faults)
    faults.raise_any()
    at = {position: name for name, (position, _) in columns.items()}
    table = replace(table, columns=tuple(at.get(*each) for each in enumerate(table.columns)))
    energy = Quantities(table, columns["price"][0], parse_unit("$/MWh"), columns["price"][1])
    # Reserve and inertia have units of their own, whatever the heading says.
    others = Quantities(table, columns["price"][0], parse_unit("$"))
    buses = case.buses
    valid_buses = set(buses)
    series: dict[tuple[str, str], Array] = {}
    seen: dict[tuple[str, str, int], Row] = {}

    def post(row: Row) -> None:
        product, period = _product(table, row), _period(table, row, case.periods)
        bus = table.bus(row, "bus")
        # R writes NA for an empty cell.
        bus = "" if bus == "NA" and (product != "energy" or bus not in valid_buses) else bus
        price = (energy if product == "energy" else others).read(row)
        if product != "energy" and bus:
            raise table.error(f"{product} has one price everywhere; leave this empty", row, "bus")
        if product == "energy" and not bus and case.lines:
            raise table.error("is empty; with lines, each bus has its own price", row, "bus")
        if bus and bus not in valid_buses:
            raise table.error(unknown_name("bus", bus[:60], buses), row, "bus")
        if product == "inertia" and price < 0:
            raise table.error(f"is {price:g}; an inertia price is at least 0", row, "price")
        if abs(price) > MAX_MAGNITUDE:
            raise table.error(f"is {price:g}; keep it within ±{MAX_MAGNITUDE:g}", row, "price")
        if (first := seen.setdefault((product, bus, period), row)) is not row:
            raise table.error(f"repeats the price in row {first.number}; remove one", row)
        key = (product, bus if case.lines else "")
        if key not in series:
            series[key] = np.full(case.periods, np.nan)
        earlier = series[key][period]
        if np.isnan(earlier):
            series[key][period] = price
        elif abs(earlier - price) > 1e-9 * max(1.0, abs(price)):
            reason = f"differs from another bus's {earlier:g}; without lines there is one price"
            raise table.error(reason, row, "price")

    for row in table.rows:
        with faults.caught():
            post(row)
    faults.raise_any()

    def complete(product: str, bus: str, needed: Array | bool) -> Array:
        prices = series.get((product, bus), np.full(case.periods, np.nan))
        if (missing := np.flatnonzero(np.isnan(prices) & np.asarray(needed, dtype=bool))).size:
            where = f" at bus {bus!r}" if bus else ""
            reason = f"has no {product} price{where} in period {missing[0] + 1}; add it"
            faults.add(table.error(reason))
        return np.nan_to_num(prices)

    prices = Prices(
        energy={bus: complete("energy", bus if case.lines else "", True) for bus in buses},
        reserve=complete("reserve", "", _has_forecast_error(case)),
        inertia=complete("inertia", "", case.inertia_required_mws > 0),
    )
    faults.raise_any()
    return prices


def _product(table: Table, row: Row) -> str:
    product = table.text(row, "product").casefold()
    if product not in _PRODUCTS:
        raise table.error(unknown_name("product", product[:60], _PRODUCTS), row, "product")
    return product


def _period(table: Table, row: Row, periods: int) -> int:
    number = table.number(row, "period")
    if not (number.is_integer() and 1 <= number <= periods):
        raise table.error(f"is {number:g}; this case's periods are 1 to {periods}", row, "period")
    return int(number) - 1


def _has_forecast_error(case: Case) -> Array:
    size = np.zeros(case.periods)
    for farm in case.wind:
        size += np.abs(by_period(farm.error_mean_mw, case.periods))
        size += by_period(farm.error_std_mw, case.periods)
    return size
