import pytest

from gridgame.market.base.errors import InputError
from gridgame.market.io.prices import read_prices
from tests.market.io.sample_case import CASE

ONE_NODE = CASE.replace(lines=())


def rows(product, bus, first_price):
    return "".join(f"{period},{product},{bus},{first_price + period - 1}\n" for period in (3, 1, 2))


ENERGY = rows("energy", 1, -2) + rows("Energy", "2.0", 30)
OTHERS = rows("reserve", "", -5) + rows("inertia", "", 0)


def posted(text, case, tmp_path):
    (tmp_path / "prices.csv").write_text("period,product,bus,price\n" + text)
    return read_prices(tmp_path / "prices.csv", case)


def test_each_price_lands_in_its_period_and_bus(tmp_path):
    prices = posted(ENERGY + OTHERS, CASE, tmp_path)
    assert {bus: list(row) for bus, row in prices.energy.items()} == {
        "1": [-2, -1, 0],
        "2": [30, 31, 32],
    }
    assert (list(prices.reserve), list(prices.inertia)) == ([-5, -4, -3], [0, 1, 2])


@pytest.mark.parametrize("buses", [[""], ["2"], ["1", "2"]])
def test_without_lines_one_price_covers_every_bus(buses, tmp_path):
    prices = posted("".join(rows("energy", bus, 7) for bus in buses) + OTHERS, ONE_NODE, tmp_path)
    assert list(prices.energy["1"]) == list(prices.energy["2"]) == [7, 8, 9]


def test_a_product_that_the_case_lacks_may_be_left_out(tmp_path):
    case = CASE.replace(frequency=None, wind=(), wind_error_correlation=None)
    prices = posted(ENERGY, case, tmp_path)
    assert list(prices.reserve) == list(prices.inertia) == [0, 0, 0]


@pytest.mark.parametrize(
    ("text", "case", "message"),
    [
        (ENERGY + OTHERS, ONE_NODE, "row 5, column 'price': differs from another bus"),
        (rows("energy", 1, 5) + OTHERS, CASE, "no energy price at bus '2' in period 1"),
        (ENERGY + rows("inertia", "", 0), CASE, "no reserve price in period 1"),
        (ENERGY + rows("reserve", "", 0), CASE, "no inertia price in period 1"),
        (ENERGY + OTHERS + "1,energy,1,-2\n", CASE, "row 14: repeats the price in row 3"),
        ("1,inertia,,-1\n", CASE, "at least 0"),
        ("0,energy,1,5\n", CASE, "periods are 1 to 3"),
        ("1,enrgy,1,5\n", CASE, "the nearest is 'energy'"),
        ("1,energy,3,5\n", CASE, "unknown bus '3'"),
        ("1,energy,,5\n", CASE, "each bus has its own price"),
        ("1,reserve,1,5\n", CASE, "leave this empty"),
        ("1,energy,1,\n", CASE, "column 'price': is empty"),
    ],
)
def test_wrong_prices_are_refused(text, case, message, tmp_path):
    with pytest.raises(InputError, match=message):
        posted(text, case, tmp_path)
