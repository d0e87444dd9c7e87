"""Every ordinary way of saving the sample must give the same case, and the same cost."""

import re
import unicodedata
from datetime import datetime
from functools import cache

import pytest

from gridgame.agents.model import MarketModel
from gridgame.market.base.errors import InputError
from gridgame.market.base.validation import CaseWarning
from gridgame.market.design.rules import Rules
from gridgame.market.io.read import read_case
from tests.market.io.sample_case import CASE, FILES, edited, sample_workbook, write_sample

pytestmark = pytest.mark.filterwarnings("error")

SERIES = ("load.csv", "wind_forecast.csv", "wind_error_std.csv")


@cache
def cost_of(case):
    return MarketModel(case, Rules(gap=1e-8)).run_round().total_cost


def assert_clean(case):
    assert case == CASE
    # Électra serves its own bus and fills the tie. NA makes what wind and the battery do not.
    assert cost_of(case) == pytest.approx(187.5 * 20.125 + 54.25 * 1200.5 / 40)


def every_table(change):
    return {name: change(text) for name, text in FILES.items() if name.endswith(".csv")}


def every_header(change):
    return every_table(lambda text: re.sub(r"\A.*", lambda line: change(line[0]), text))


def periods(*labels):
    def relabel(text):
        return re.sub(r"(?m)^(\d),", lambda start: f"{labels[int(start[1]) - 1]},", text)

    return {name: relabel(FILES[name]) for name in SERIES}


def reverse_rows(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *reversed(rows)])


FORMS = {
    "clean": {},
    **{
        encoding: {name: text.encode(encoding) for name, text in FILES.items()}
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "declared code page": every_table(lambda text: text.encode("cp850"))
    | edited("case.toml", "format = 1", 'format = 1\nencoding = "cp850"'),
    "decomposed accents": every_table(lambda text: unicodedata.normalize("NFD", text)),
    "semicolons": every_table(lambda text: text.replace(",", ";").replace(".", ",")),
    "semicolons with points": every_table(lambda text: text.replace(",", ";")),
    "tabs": every_table(lambda text: text.replace(",", "\t")),
    "tabs with decimal commas": every_table(lambda t: t.replace(",", "\t").replace(".", ",")),
    "sep line": every_table(lambda text: "sep=;\n" + text.replace(",", ";")),
    "crlf": {name: text.replace("\n", "\r\n") for name, text in FILES.items()},
    "cr": {name: text.replace("\n", "\r") for name, text in FILES.items()},
    "no last newline": every_table(str.rstrip),
    "upper-case headers": every_header(str.upper),
    "spaces for underscores": every_header(lambda line: line.replace("_", " ")),
    "stray spaces": every_table(lambda text: " " + text.replace(",", " ,\u00a0")),
    "quoted": every_table(lambda text: re.sub(r"[^,\n]+", r' "\g<0>" ', text)),
    "empty rows": every_table(lambda text: "\n" + text.replace("\n", "\n\n,,\n")),
    "empty columns": every_table(lambda text: re.sub(r"(?m)^([^,]*),(.*)$", r",\1,,\2,,", text)),
    "title": every_table(lambda text: "My system, 2nd draft; by name\n\n" + text),
    "TRUE and no": every_table(lambda text: text.replace("true", "TRUE").replace("false", "no")),
    "yes and 0": every_table(lambda text: text.replace("true", "Yes").replace("false", "0")),
    "1": every_table(lambda text: text.replace("true", "1")),
    "bus 1.0": edited("load.csv", "period,1,2", "period,1.0,2.00")
    | edited("lines.csv", "Tie,1,2", "Tie,1.0,2"),
    "periods from 0": periods(0, 1, 2),
    "periods as floats": periods(1.0, 2.0, 3.0),
    "iso times": periods("2024-02-28T23:00:00", "2024-02-29 00:00", "2024-02-29 01:00"),
    "clock change": periods(*(f"2024-10-27T{t}" for t in ("02:00+02:00", "02:00+01:00", "02:00Z"))),
    "day first": periods("01.02.2024 23:00", "02.02.2024 00:00", "02.02.2024 01:00"),
    "month first": periods("1/2/24 11:00 PM", "1/3/24 12:00 AM", "1/3/24 1:00 AM"),
    "hour ending": periods("2024-01-01 23:00", "2024-01-01 24:00", "2024-01-02 01:00"),
    "named months": periods("31-Jan-24 23:00", "1 February 2024 00:00", "Feb 1 2024 1:00 am"),
    "remarks": {
        "lines.csv": "Notes,name,from_bus,to_bus,reactance_pu,limit_mw\nold,Tie,1,2,0.125,40"
    },
    "matrix labelled last": {
        "wind_error_correlation.csv": "East,West,farm\n0.3,1,West\n1,0.3,East"
    },
    "times of day": periods("23:00", "0:00", "1:00"),
    "reversed rows": {
        name: reverse_rows(FILES[name])
        for name in (*SERIES, "cost_curves.csv", "wind_error_correlation.csv")
    },
    "bare matrix": {"wind_error_correlation.csv": "East,West\n1,0.3\n0.3,1\n"},
    "matrix with an empty corner": edited("wind_error_correlation.csv", "farm", ""),
    "other file names": {"load.csv": None, "Load.TXT": FILES["load.csv"], "README.md": "Hello"},
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_case_and_cost(form, tmp_path):
    assert_clean(read_case(write_sample(tmp_path, FORMS[form])))


def test_an_undeclared_code_page_is_read_as_windows_1252_but_not_in_silence(tmp_path):
    write_sample(tmp_path, every_table(lambda text: text.encode("cp1252")))
    with pytest.warns(CaseWarning, match="Windows-1252, giving 'Électra'"):
        assert_clean(read_case(tmp_path))


def test_an_empty_ramp_cell_is_no_limit_and_not_zero(tmp_path):
    assert [unit.ramp_mw_per_h for unit in read_case(write_sample(tmp_path)).generators] == [
        None,
        90,
    ]


def test_timestamps_give_the_period_length_and_must_agree_with_a_stated_one(tmp_path):
    quarters = periods("0:00", "0:15", "0:30")
    with pytest.warns(CaseWarning, match=r"period_hours is 0\.25"):
        assert read_case(write_sample(tmp_path, quarters)).period_hours == 0.25
    write_sample(tmp_path, quarters | edited("case.toml", "format = 1", "period_hours = 1"))
    with pytest.raises(InputError, match=r"0\.25 h apart, but period_hours is 1"):
        read_case(tmp_path)


def test_series_numbered_from_0_and_from_1_are_aligned_with_a_warning(tmp_path):
    write_sample(tmp_path, {"load.csv": periods(0, 1, 2)["load.csv"]})
    with pytest.warns(CaseWarning, match="first periods were taken to be the same"):
        assert_clean(read_case(tmp_path))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (periods("01/01/2024", "01/02/2024", "01/04/2024"), "missing or repeated"),
        (periods("01/07/2024", "01/08/2024", "01/09/2024"), "the day or the month"),
        (periods("0:00", "1:00", "1:00"), "missing or repeated"),
        (
            periods("0:00", "1:00", "2:00")
            | {"load.csv": periods("1:00", "2:00", "3:00")["load.csv"]},
            "starts at another time",
        ),
    ],
)
def test_doubtful_timestamps_stop_the_reading(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_case(write_sample(tmp_path, changes))


def test_a_workbook_gives_the_clean_case(tmp_path):
    book = sample_workbook()
    for hour in range(3):
        book["load"].cell(2 + hour, 1, datetime(2024, 1, 1, hour))
    book["generators"].insert_rows(1, 2)
    book["generators"].insert_cols(1)
    book["generators"]["A1"] = "Our units"
    book["generators"].merge_cells("A1:D1")
    book.save(tmp_path / "system.xlsx")
    assert_clean(read_case(tmp_path / "system.xlsx"))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda book: book["generators"].cell(3, 3, "many"), "sheet 'generators', row 3, column"),
        (lambda book: book["generators"].cell(2, 7, "=C2/2"), "G2: the formula has no saved value"),
        (lambda book: book["generators"].cell(2, 1, "#REF!"), "A2: holds the error #REF!"),
        (lambda book: book["generators"].merge_cells("E2:E3"), "E2:E3 are merged"),
        (lambda book: setattr(book["storage"], "title", "storge"), "looks like 'storage'"),
        (lambda book: book["Case"].append(["risk.inertai", 0.1]), "nearest is 'risk.inertia'"),
        (lambda book: book.remove(book["load"]), "sheet 'load' is missing"),
    ],
)
def test_a_fault_in_a_workbook_is_located(damage, message, tmp_path):
    book = sample_workbook()
    damage(book)
    book.save(tmp_path / "system.xlsx")
    with pytest.raises(InputError, match=message):
        read_case(tmp_path / "system.xlsx")
