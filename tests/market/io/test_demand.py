"""Buyers in files, and the user's own files that have the same names."""

import json
import tomllib

import pytest
from pytest import approx

from gridgame.experiments.cli import main
from gridgame.market.assets.demand.records import Demand
from gridgame.market.base.errors import InputError
from gridgame.market.base.validation import CaseWarning
from gridgame.market.case.case import Case
from gridgame.market.case.parts import Line
from gridgame.market.io.read import read_case
from gridgame.market.io.write import write_case
from tests.builders import unit
from tests.market.io.sample_case import CASE, edited, sample_workbook, write_sample

HEADER = "name,bus,p_max_mw,value_per_mwh"
BUYERS = f"{HEADER},value_slope,owner\nMill,2,40,90.5,0.25,F\nPump,1,20,30,,\n"
FILES = {"demand.csv": BUYERS, "demand_max.csv": "period,Mill\n1,40\n2,10\n3,0\n"}
MILL = Demand(
    name="Mill",
    bus="2",
    p_max_mw=40,
    value_per_mwh=90.5,
    value_slope=0.25,
    owner="F",
    max_mw=(40, 10, 0),
)
PUMP = Demand(name="Pump", bus="1", p_max_mw=20, value_per_mwh=30)
WITH_BUYERS = CASE.replace(demand=(MILL, PUMP))
SERIES = "period,1,2\n1,3,6\n2,3,7\n3,3,6\n"


@pytest.mark.filterwarnings("ignore::gridgame.market.base.validation.CaseWarning")
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"demand.csv": None, "Demand.TXT": BUYERS.replace(",", "\t").encode("utf-16")},
        {"demand.csv": "Our buyers\n\n" + BUYERS.replace(",", ";").replace(".", ",")},
        {
            "demand.csv": "Buyer,Node,P max (kW),Value (ct/kWh),Value slope ($/MWh per MW),Firm\n"
            "Mill,2,40000,9.05,0.25,F\nPump,1,20000,3,,\n"
        },
        {"demand_max.csv": "hour,Mill (%)\n0,100\n1,25\n2,0\n"},
        {"demand_max.csv": "period,buyer,mw\n1,Mill,40\n2,Mill,10\n3,Mill,0\n"},
        {"demand_max.csv": "period,demand,mw\n1,Mill,40\n2,Mill,10\n3,Mill,0\n"},
    ],
)
def test_forms_of_file(changes, tmp_path):
    assert read_case(write_sample(tmp_path, FILES | changes)) == WITH_BUYERS


def workbook(tmp_path, files):
    book = sample_workbook()
    for name, text in files.items():
        sheet = book.create_sheet(name.removesuffix(".csv"))
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(tmp_path / "case.xlsx")
    return tmp_path / "case.xlsx"


def test_a_workbook(tmp_path):
    assert read_case(workbook(tmp_path, FILES)) == WITH_BUYERS


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand.csv": "name,bus,p_max_mw\nMill,2,40\n"}, "'value_per_mwh': this column is miss"),
        ({"demand.csv": BUYERS.replace("value_per", "vaule_per")}, "nearest is 'value_per_mwh'"),
        ({"demand.csv": f"{HEADER}\nMill,2,40\n"}, "row 2: has 3 of the header's 4 cells"),
        ({"demand.csv": BUYERS.replace("0.25", "-1")}, "row 2, column 'value_slope': is -1"),
        ({"demand.csv": BUYERS.replace("Pump,1", "Pump,7")}, "column 'bus': unknown bus '7'"),
        ({"demand.csv": BUYERS.replace("Pump", "West")}, "duplicate name 'West'"),
        ({"demand_max.csv": "period,Mill\n1,4\n2,41\n3,0\n"}, "row 3, column 'Mill': 41 is above"),
        ({"demand_max.csv": "period,Mil\n1,4\n2,4\n3,0\n"}, "unknown buyer 'Mil'"),
        ({"demand.csv": "site,bus,p_max_mw,value_per_mwh\nA,1,2,3\n"}, "unknown column 'site'"),
        ({"demand_max.csv": "period,Mill\n1,4\n"}, "has 1 periods, but"),
        ({"demand_max.csv": None, "demand_mx.csv": SERIES}, "looks like demand_max.csv"),
        ({"demand.csv": SERIES} | edited("case.toml", "= 1", "= 2"), "'name': this column is miss"),
    ],
)
def test_a_fault_is_located(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_case(write_sample(tmp_path, FILES | changes))


@pytest.mark.parametrize(
    "strays",
    [
        {"demand.csv": SERIES},
        {"demand.csv": "period,name,bus,p_max_mw\n1,Town,1,5\n"},
        {"demand.csv": "name,bus,p_set\nTown,1,5\n"},
        {"demand.csv": "name,bus,value\nTown,1,5\n"},
        {"demand.csv": b'\xd0\xcf\x11\xe0"\x00\xff'},
        {"demand.csv": "name,bus,p_max_mw,sector\nTown,1,5,homes\n"},
        {"demand.csv": ""},
        {"demand_max.csv": SERIES},
        {"demand.csv": SERIES, "demand.tsv": SERIES, "demand_max.csv": SERIES},
        {"demands.csv": SERIES, "demand_mw.csv": SERIES, "demand.xlsx": "", "demand.png": ""},
    ],
)
def test_another_file_of_that_name_is_skipped_and_left_alone(strays, tmp_path):
    with pytest.warns(CaseWarning, match="is not part of a case, and was not read"):
        assert read_case(write_sample(tmp_path / "read", strays)) == CASE
    (tmp_path / "kept").mkdir()
    for name in strays:
        (tmp_path / "read" / name).rename(tmp_path / "kept" / name)
    write_case(CASE, tmp_path / "kept")
    assert all((tmp_path / "kept" / name).exists() for name in strays)


def test_another_sheet_of_that_name_is_skipped(tmp_path):
    strays = dict.fromkeys(["demand", "Demand.csv", "demand_max", "demands"], SERIES + "#REF!")
    with pytest.warns(CaseWarning, match="was not read") as caught:
        assert read_case(workbook(tmp_path, strays)) == CASE
    assert len(caught) == 4


def test_a_misnamed_table_is_pointed_out(tmp_path):
    with pytest.warns(CaseWarning, match="to have it read, call it demand.csv"):
        read_case(write_sample(tmp_path / "a", {"buyers.csv": BUYERS}))
    with (
        pytest.warns(CaseWarning, match="to have it read, call it load.csv"),
        pytest.raises(InputError, match=r"load\.csv is missing"),
    ):
        read_case(write_sample(tmp_path / "b", {"load.csv": None, "demand.csv": SERIES}))


def test_only_a_case_with_buyers_is_written_in_format_2(tmp_path):
    for case, version in ((WITH_BUYERS, 2), (CASE, 1)):
        write_case(case, tmp_path)
        assert tomllib.loads((tmp_path / "case.toml").read_text())["format"] == version
        assert read_case(tmp_path) == case


def test_a_file_that_would_be_read_as_part_of_the_written_case_is_refused(tmp_path):
    write_case(CASE, tmp_path / "a", extra_files={"demand.csv": SERIES})
    with pytest.raises(InputError, match="cannot be an extra file"):
        write_case(CASE, tmp_path / "b", extra_files={"demand.csv": BUYERS})
    for case, name in ((CASE, "demand.csv"), (CASE.replace(demand=PUMP), "demand_max.csv")):
        (tmp_path / name).write_text(FILES[name])
        with pytest.raises(InputError, match=f"{name} already exists"):
            write_case(case, tmp_path)
        (tmp_path / name).unlink()


def test_buyers_need_no_load(tmp_path):
    case = Case(name="c", generators=unit("A", 99), demand=PUMP)
    longer = case.replace(demand=MILL)
    assert (case.periods, longer.periods, longer.replace(demand=PUMP)) == (1, 3, case)
    write_case(longer, tmp_path)
    assert not (tmp_path / "load.csv").exists() and read_case(tmp_path) == longer
    with pytest.raises(InputError, match="has 2 periods, but an earlier series has 3"):
        case.replace(demand=[MILL, PUMP.replace(max_mw=[1, 2])])
    with pytest.raises(InputError, match="there is no load"):
        case.replace(demand=())


def test_a_buyer_on_no_line_needs_a_seller_beside_it():
    line = Line(name="L", from_bus="3", to_bus="4", reactance_pu=1)
    island = Case(name="c", generators=unit("A", 99), demand=PUMP, lines=line)
    assert island.buses == ("1", "3", "4")
    with pytest.raises(InputError, match="unknown bus '2'"):
        island.replace(demand=[PUMP, MILL])


def test_the_hand_example_through_the_command_line(tmp_path, capsys):
    """100 − 0.5·q meets a cost of 20 at 160 MW, and the triangle above it is 80·160/2."""
    (tmp_path / "generators.csv").write_text("name,bus,p_max_mw,linear_cost\nA,1,400,20\n")
    (tmp_path / "demand.csv").write_text(f"{HEADER},value_slope\nTown,1,200,100,0.5\n")
    assert main(["verify", str(tmp_path), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["total_cost"] == approx(160 * 20)
    assert found["prices"]["energy"]["1"] == approx([20])
    assert found["agents"]["Town"]["profit"] == approx(6400)
