import os
import random
import zipfile

import pytest

from gridgame.market.base.errors import InputError
from gridgame.market.base.limits import MAX_FILE_BYTES
from gridgame.market.base.validation import CaseWarning
from gridgame.market.case.case import Case
from gridgame.market.io.read import read_case
from tests.market.io.damage import damaged, one_damaged, outcome_of
from tests.market.io.sample_case import FILES, edited, sample_workbook, write_sample

G, LOAD, FORECAST = "generators.csv", "load.csv", "wind_forecast.csv"
MATRIX, TOML = "wind_error_correlation.csv", "case.toml"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({G: None}, "generators.csv is missing"),
        ({LOAD: ""}, "load.csv is empty"),
        ({LOAD: "period,1\n"}, "load.csv: has no periods"),
        ({FORECAST: None}, "wind_forecast.csv is missing"),
        ({G: "name,bus\nA,1\n"}, "generators.csv, row 1, column 'p_max_mw': this column is miss"),
        (
            edited(G, "linear_cost", "liner_cost"),
            "column 'liner_cost': .* nearest is 'linear_cost'",
        ),
        (edited(G, "inertia_s", "P_MIN_MW"), "appears twice"),
        (edited(G, "NA,", "Électra,"), "row 3, column 'name': duplicate name .* already in row 2"),
        (edited("storage.csv", "Battery", "NA"), "storage.csv, row 2, column 'name': duplicate"),
        (edited(G, "NA,2", "NA,22"), "row 3, column 'bus': unknown bus '22'; the nearest is '2'"),
        (edited(G, "100.5", "lots"), "row 2, column 'p_max_mw': 'lots' is not a number"),
        (edited(G, "100.5", ""), "row 2, column 'p_max_mw': is empty"),
        (edited(G, "20.125", "NaN"), "row 2, column 'linear_cost': 'NaN' is not a number"),
        (edited(G, ",90,", ",inf,"), "row 3, column 'ramp_mw_per_h': 'inf' is not finite"),
        (edited(G, "100.5", "9"), "row 2, column 'p_min_mw': 10 is above p_max_mw"),
        (edited(G, "true", "maybe"), "row 2, column 'must_run': 'maybe' is neither"),
        (edited(G, "100.5", "100,5"), "row 2: 'true' is in a column with no heading"),
        (edited(G, "80,0,3", "80,3"), "row 3: has 7 of the header's 8 cells"),
        (edited(G, "NA,", '"NA,'), "row 3: cannot be split"),
        ({G: "A,1,5\nname,bus,p_max_mw\nB,1,5\n"}, "row 1: this looks like data"),
        (edited("cost_curves.csv", "2800", "2000"), "row 4, column 'cost_per_h': .* convex"),
        (edited("cost_curves.csv", "NA,0", "NB,0"), "row 2, column 'generator': unknown gen"),
        (edited(LOAD, "period,1,2", "period,1,3"), "load.csv, row 1, column '3': unknown bus"),
        (edited(LOAD, "period,1,2", "period,1,1.0"), "'1' has two columns"),
        (edited(LOAD, "2,35,", "2,,"), "load.csv, row 3, column '1': is empty"),
        (edited(LOAD, "3,32", "4,32"), "row 4, column 'period': period 3 is missing"),
        (edited(LOAD, "3,32", "2,32"), "period 2 is repeated"),
        (edited(LOAD, "period", "perod"), "column 'period': this column is missing"),
        (
            edited(FORECAST, "3,8,7\n", ""),
            "wind_forecast.csv, .*has 2 periods, but .*load.csv has 3",
        ),
        (edited(FORECAST, "East", "Eats"), "column 'Eats': unknown farm .* nearest is 'East'"),
        ({FORECAST: "period,West\n1,1\n2,1\n3,1\n"}, "column 'East': this farm has no forecast"),
        (edited(FORECAST, "12,6", "12,26"), "wind_forecast.csv, row 3, column 'East': 26 is above"),
        (edited("wind_error_std.csv", "1.5", "-1"), "std.csv, row 3, column 'West': is -1"),
        ({"wind.csv": None}, "unknown farm 'West'"),
        (edited(MATRIX, "East,0.3", "East,0.4"), "row 2, column 'East': .* mirror image"),
        (edited(MATRIX, "East,0.3,1\n", ""), "'East' needs a row and a column"),
        (edited(TOML, "format = 1", "format = 4"), "upgrade gridgame"),
        (edited(TOML, "format = 1", "period_hour = 1"), "nearest is 'period_hours'"),
        (edited(TOML, "format = 1", "period_hours = true"), "give a number"),
        (edited(TOML, "format = 1", "period_hours = -1"), "case.toml, key 'period_hours': is -1"),
        (edited(TOML, "format = 1", 'encoding = "hex"'), "not a known encoding"),
        (edited(TOML, "= 50", "= 50\nbase_mva = 1"), r"belongs above the first \[section\]"),
        (edited(TOML, "nominal_hz", "nominal"), "key 'frequency.nominal': .*'nominal_hz'"),
        (edited(TOML, "0.55", "0,55"), "not valid TOML: .*line 7"),
        ({TOML: "[risk]\nstorage = 0.7"}, "key 'risk.storage': is 0.7; it must be at most 0.5"),
        ({"storage.csv": None, "storge.csv": "x"}, "storge.csv .* looks like storage.csv"),
        ({"lines.csv": None, "lines.csv.txt": "x"}, "looks like lines.csv"),
        ({"lines.csv": None, "lines.xlsx": "x"}, "looks like lines.csv"),
        ({TOML: None, "case.tml": "x"}, "looks like case.toml"),
        ({"load.tsv": FILES[LOAD]}, "are one table"),
        ({G: "name,bus,p_max_mw\nСаяны,1,5".encode("cp1251")}, "unknown encoding; .*case.toml"),
        ({G: FILES[G].encode() + b"\xe9"}, "damaged or in an unknown encoding"),
        ({LOAD: b"PK\x03\x04"}, "is a workbook"),
    ],
)
def test_a_fault_is_located(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_case(write_sample(tmp_path, changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"batteries.csv": "x"}, "batteries.csv is not part of a case"),
        ({TOML: ""}, "case.toml is empty"),
        ({MATRIX: "farm,West,East"}, "correlation.csv has no rows"),
        (edited(LOAD, "1,2\n", "1,Total\n") | {"lines.csv": None}, "'Total': is added to the load"),
    ],
)
def test_a_likely_slip_is_mentioned(changes, message, tmp_path):
    with pytest.warns(CaseWarning, match=message):
        read_case(write_sample(tmp_path, changes))


@pytest.mark.parametrize(
    ("name", "message"), [("none", "does not exist"), (G, "give the folder that holds")]
)
def test_a_path_that_is_no_case_is_refused(name, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_case(write_sample(tmp_path) / name)


def test_inputs_past_the_limits_are_refused(tmp_path):
    os.truncate(write_sample(tmp_path) / LOAD, MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="past the limit of 100 MB"):
        read_case(tmp_path)
    write_sample(tmp_path, {LOAD: "period,1\n" + "1,1\n" * 110_001})
    with pytest.raises(InputError, match="limit of 110,000 periods"):
        read_case(tmp_path)
    write_sample(tmp_path, {G: "name,bus,p_max_mw\n" + "A,1,1\n" * 50_001})
    with pytest.raises(InputError, match="limit of 50,000 rows"):
        read_case(tmp_path)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("sheet.xml", bytes(MAX_FILE_BYTES + 1))
    with pytest.raises(InputError, match="unpacks past the limit"):
        read_case(tmp_path / "big.xlsx")


@pytest.mark.filterwarnings("ignore::gridgame.market.base.validation.CaseWarning")
def test_damaged_files_give_a_case_or_our_error(tmp_path):
    rng = random.Random(1)
    outcomes = set()
    files = sorted(write_sample(tmp_path).iterdir())
    for _ in range(250):
        with one_damaged(files, rng):
            outcomes.add(outcome_of(read_case, tmp_path))
    assert outcomes == {Case, InputError}


@pytest.mark.filterwarnings("ignore::gridgame.market.base.validation.CaseWarning")
def test_damaged_workbooks_give_a_case_or_our_error(tmp_path):
    rng = random.Random(2)
    path = tmp_path / "system.xlsx"
    sample_workbook().save(path)
    whole = path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    outcomes = set()
    for _ in range(25):
        path.write_bytes(damaged(whole, rng))
        outcomes.add(outcome_of(read_case, path))
        victim = rng.choice(list(members))
        with zipfile.ZipFile(path, "w") as archive:
            for name, data in members.items():
                archive.writestr(name, damaged(data, rng) if name == victim else data)
        outcomes.add(outcome_of(read_case, path))
    assert outcomes == {Case, InputError}
