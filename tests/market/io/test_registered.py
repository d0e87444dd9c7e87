"""Files follow the registries, so a kind or a product from elsewhere needs no edit to them."""

from typing import ClassVar

import pytest

from gridgame.market.assets.registry import KINDS
from gridgame.market.base.errors import InputError
from gridgame.market.case.parts import Scarcity
from gridgame.market.io.prices import read_prices
from gridgame.market.io.read import read_case
from gridgame.market.io.write import write_case
from tests.market.io.sample_case import CASE, sample_workbook
from tests.toys.diesel import DIESEL, Diesel

pytestmark = pytest.mark.usefixtures("toys")


class Rented(Diesel):
    series_files: ClassVar = {"diesel_max": "max_mw", "diesel_rent": "rent"}

    max_mw: tuple[float, ...] | None = None
    rent: float | tuple[float, ...] = 0.0
    fuel: str | None = None
    is_loud: bool | None = None


def test_a_folder(tmp_path, monkeypatch):
    monkeypatch.setitem(KINDS, "diesel", DIESEL._replace(record=Rented))
    first = Rented(name="D", bus="1", p_max_mw=9, tank_mwh=5, max_mw=(9, 8, 7), rent=(1, 2, 3))
    second = first.replace(name="E", max_mw=None, rent=4, fuel="oil", is_loud=True)
    buyer = {"name": "B", "bus": "1", "p_max_mw": 5, "value_per_mwh": 1, "max_mw": (1, 2, 3)}
    full = CASE.replace(diesels=[first, second], demand=[buyer], headroom_required_mw=(4, 5, 6))
    for case in (full, CASE.replace(headroom_required_mw=4, scarcity=Scarcity(headroom=7)), CASE):
        write_case(case, tmp_path)
        assert read_case(tmp_path) == case


def test_a_workbook(tmp_path):
    book = sample_workbook()
    sheet = book.create_sheet("diesels")
    sheet.append(["name", "bus", "p_max_mw", "tank_mwh"])
    sheet.append(["D", 1, 9, 5])
    book["Case"].append(["scarcity.headroom", 70])
    for mw in (4, 5, 6):
        book["Case"].append(["headroom_required_mw", f"{mw} MW"])
    book.save(tmp_path / "case.xlsx")
    assert read_case(tmp_path / "case.xlsx") == CASE.replace(
        diesels=[Diesel(name="D", bus="1", p_max_mw=9, tank_mwh=5)],
        scarcity=Scarcity(headroom=70),
        headroom_required_mw=(4, 5, 6),
    )


def test_a_requirement_has_the_periods_of_the_case():
    with pytest.raises(InputError, match="headroom_required_mw: has 2 periods"):
        CASE.replace(headroom_required_mw=(4, 5))


def test_prices(tmp_path):
    case = CASE.replace(
        lines=(),
        frequency=None,
        wind=(),
        wind_error_correlation=None,
        headroom_required_mw=(0, 5, 0),
    )
    file, energy = tmp_path / "prices.csv", "period,product,bus,price\n1,energy,,1\n2,energy,,1\n"
    file.write_text(energy + "3,energy,,1\n")
    with pytest.raises(InputError, match="no headroom price in period 2"):
        read_prices(file, case)
    file.write_text(energy + "3,energy,,1\n2,headroom,,8\n")
    assert list(read_prices(file, case).of("headroom", "1")) == [0, 8, 0]
