"""The importer of pglib-uc. GRIDGAME_PGLIB_SEEDS is the number of random days to try."""

import json
import math
import os

import pytest
from pytest import approx

import gridgame
from gridgame.experiments.cli import main
from tests.builders import play
from tests.market.importers.pglib_model import least_cost, random_day, thermal


def saved(day, folder):
    (folder / "day.json").write_text(day if isinstance(day, str) else json.dumps(day))
    return folder / "day.json"


def small_day(**changes):
    """A has been off for 3 h, and D gives any output at 100 $/MWh."""
    starts = [{"lag": 1, "cost": 10}, {"lag": 5, "cost": 70}]
    a = thermal(10, 50, [(10, 100), (30, 300), (50, 700)], startup=starts, time_down_t0=3)
    return {
        "time_periods": 3,
        "demand": [45, 5, 25],
        "reserves": [0, 0, 0],
        "thermal_generators": {"A": a | changes, "D": thermal(0, 50, [(0, 0), (50, 5000)])},
        "renewable_generators": {
            "W": {"power_output_minimum": [5, 5, 0], "power_output_maximum": [5, 5, 5]}
        },
    }


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        # A gives 40 and 20 MW. Its restart is cold, as if it had been off since before the day.
        ({}, 10 + 500 + 70 + 200),
        ({"time_down_t0": 2}, 10 + 500 + 10 + 200),
        # It starts at no more than its minimum plus a ramp, and stops likewise.
        ({"ramp_up_limit": 20}, 10 + 300 + 1000 + 70 + 200),
        ({"ramp_down_limit": 20}, 10 + 300 + 1000 + 70 + 200),
        ({"time_down_minimum": 4}, 4000 + 70 + 200),
    ],
)
def test_days_worked_by_hand(tmp_path, changes, cost):
    day = small_day(**changes)
    assert least_cost(day) == approx(cost)
    assert play(gridgame.import_pglib_uc(saved(day, tmp_path))).total_cost == approx(cost)


def test_the_ramp_down_leaves_reserve_alone_before_a_stop(tmp_path):
    # A stops from 30 MW, and holds the 20 MW of reserve that D lacks beside its 10 of output.
    day = small_day(ramp_down_limit=20) | {"reserves": [60, 0, 0]}
    played = play(gridgame.import_pglib_uc(saved(day, tmp_path)))
    assert played.total_cost == approx(least_cost(day)) == 10 + 300 + 1000 + 70 + 200


@pytest.mark.parametrize("seed", range(int(os.environ.get("GRIDGAME_PGLIB_SEEDS", "2"))))
def test_the_cost_is_that_of_the_librarys_model(tmp_path, seed):
    day = random_day(seed)
    case, least = gridgame.import_pglib_uc(saved(day, tmp_path)), least_cost(day)
    if least == math.inf:
        with pytest.raises(gridgame.InfeasibleError):
            play(case)
    else:
        assert play(case).total_cost == approx(least, rel=1e-6)


def test_the_command_writes_the_case(tmp_path):
    file = saved(random_day(0), tmp_path)
    assert main(["import", "pglib-uc", str(file), "--out", str(tmp_path / "case")]) == 0
    assert gridgame.load_case(tmp_path / "case") == gridgame.import_pglib_uc(file)


def starts(*pairs):
    return small_day(startup=[{"lag": lag, "cost": cost} for lag, cost in pairs])


@pytest.mark.parametrize(
    ("day", "complaint"),
    [
        (json.dumps(small_day())[:-9], "is not valid JSON"),
        ("[" * 10**5, "is not valid JSON"),
        ({"bus": {}}, "is not a pglib-uc case"),
        (json.dumps(small_day()).replace('"D"', '"A"'), "'A' is given twice"),
        (json.dumps(small_day()).replace('"W"', '"A"'), "duplicate name 'A'"),
        (json.dumps(small_day()).replace("[5, 5, 0]", "[5, 6, 0]"), "W.power_output_minimum[1]: 6"),
        (small_day() | {"demand": [1, 2]}, "demand: has 2 values, but time_periods is 3"),
        (small_day() | {"reserves": [0, math.nan, 0]}, "reserves[1]: is nan"),
        (small_day() | {"storage": {}}, "unknown field 'storage'"),
        (small_day(fuel_cost=3), "thermal_generators.A: unknown field 'fuel_cost'"),
        (small_day(ramp_up_limit=None), "A.ramp_up_limit: is None"),
        (small_day(time_up_minimum=1.5), "A.time_up_minimum: is 1.5"),
        (small_day(unit_on_t0=2), "A.unit_on_t0: is 2"),
        (small_day(unit_on_t0=1), "A.time_down_t0: is 3, but unit_on_t0 is 1"),
        (small_day(unit_on_t0=1, time_down_t0=0), "A.power_output_t0: 0 is below power_output_min"),
        (small_day(ramp_startup_limit=9), "A.ramp_startup_limit: 9 is below power_output_minimum"),
        (small_day(power_output_maximum=60), "A.piecewise_production[2].mw: is 50"),
        (starts(), "A.startup: is"),
        (starts((1, 9), (4, 8)), "A.startup[1].cost: 8 follows 9"),
        (starts((2, 8), (4, 9)), "A.startup[0].lag: is 2"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_fault_names_its_field(tmp_path, day, complaint):
    with pytest.raises(gridgame.InputError, match=r"day\.json") as raised:
        gridgame.import_pglib_uc(saved(day, tmp_path))
    assert complaint in str(raised.value)
