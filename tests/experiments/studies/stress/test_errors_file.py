import re

import numpy as np
import pytest

from gridgame.experiments.studies.stress.errors_file import read_errors
from gridgame.market.base.errors import InputError
from tests.market.checker.by_hand import hand_case

CLEAN = """sample,period,farm,error_mw
mon,1,farm,1.5
mon,2,farm,-2
mon,3,farm,3
tue,3,farm,6
tue,1,farm,4
tue,2,farm,5
"""


def read(folder, text, case=None, encoding="utf-8"):
    path = folder / "errors.csv"
    path.write_bytes(text.encode(encoding))
    return read_errors(path, case or hand_case())


def with_periods(*labels):
    return re.sub(r",(\d),farm", lambda hit: f",{labels[int(hit[1]) - 1]},farm", CLEAN)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-8-sig"),
        (CLEAN.replace(",", "\t").upper(), "utf-16"),
        ("Errors of last week\n\n" + CLEAN, "utf-8"),
        (with_periods(0, 1, 2), "utf-8"),
        (with_periods("1.0", "2.0", "3.0"), "utf-8"),
        (with_periods("2024-03-01 23:30", "2024-03-02 00:00", "2024-03-02 00:30"), "utf-8"),
    ],
)
def test_every_form_of_the_file_gives_the_same_errors(tmp_path, text, encoding):
    given = read(tmp_path, text, encoding=encoding)
    assert (given.samples, given.inertia_s) == (2, None)
    assert given.power_mw[:, 0].tolist() == [[1.5, 4], [-2, 5], [3, 6]]


def test_without_periods_an_error_lasts_all_day_and_farms_are_matched_by_name(tmp_path):
    farm = hand_case().wind[0]
    case = hand_case().replace(wind=(farm, farm.replace(name="NA")))
    given = read(tmp_path, "farm,sample,inertia_error_s\nNA,1,0.25\nfarm,1,0.5\n", case)
    assert given.power_mw is None
    assert np.array_equal(given.inertia_s[:, :, 0], [[0.5, 0.25]] * 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no samples"),
        ("sample,farm\n1,farm\n", "has no errors"),
        (CLEAN.replace("error_mw", "eror_mw"), "the nearest is 'error_mw'"),
        (CLEAN.replace("3,farm,6", "3,fram,6"), "row 5, column 'farm': unknown farm 'fram'"),
        (CLEAN.replace("1.5", "NaN"), "row 2, column 'error_mw'"),
        (CLEAN.replace("1.5", ""), "row 2, column 'error_mw'"),
        (CLEAN.replace("1.5", "1e200"), "row 2, column 'error_mw'"),
        (CLEAN.replace("tue,3", ",3"), "row 5, column 'sample': is empty"),
        (CLEAN.replace("tue,3", "tue,2"), "row 7: repeats the sample, period and farm of row 5"),
        (CLEAN.replace("tue,2,farm,5\n", ""), "'tue' has no row for farm 'farm' in period 2"),
        (CLEAN + "tue,4,farm,0\n", "has 4 periods, and the case has 3"),
        (with_periods(1, 2, 4), "period 3 is missing"),
        (with_periods("00:00", "01:00", "02:00"), "steps by 1 h, and the case by 0.5 h"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_the_reason(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(tmp_path, text)


def test_a_case_without_wind_takes_no_errors(tmp_path):
    with pytest.raises(InputError, match="no wind farms"):
        read(tmp_path, CLEAN, hand_case().replace(wind=()))
