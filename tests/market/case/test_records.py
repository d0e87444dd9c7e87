import pickle
import warnings

import pytest

from gridgame.market.assets.generator.records import Generator
from gridgame.market.assets.storage.records import Storage
from gridgame.market.assets.wind.records import WindFarm
from gridgame.market.base.errors import InputError
from gridgame.market.base.validation import CaseWarning
from gridgame.market.case.case import Case
from gridgame.market.case.parts import Line, Load, Scarcity
from gridgame.market.design.system import Risk

UNIT = Generator(name="G", bus="a", p_max_mw=100, p_min_mw=10)
BATTERY = Storage(
    name="S", bus="a", discharge_max_mw=5, charge_max_mw=5, energy_max_mwh=10, energy_initial_mwh=5
)
FARM = WindFarm(name="W", bus="a", p_max_mw=20, forecast_mw=(5, 6))
LINE = Line(name="L", from_bus="a", to_bus="b", reactance_pu=0.1)
LOAD = Load(bus="b", mw=(30, 40))
CASE = Case(name="c", generators=(UNIT,), loads=(LOAD,), lines=(LINE,))
THREE_FARMS = CASE.replace(wind=tuple(FARM.replace(name=name) for name in "XYZ"))
ROTOR = {"rotor_mass_kg": 90_000, "rotor_radius_m": 50, "turbine_rating_mw": 2}


@pytest.mark.parametrize(
    ("record", "changes", "message"),
    [
        (UNIT, {"p_min_mw": 101}, "generator 'G', p_min_mw: 101 is above p_max_mw"),
        (UNIT, {"p_min_mw": 0, "p_max_mw": -5}, "p_min_mw: 0 is above p_max_mw"),
        (UNIT, {"quadratic_cost": -1}, "quadratic_cost: is -1; it must be at least 0"),
        (UNIT, {"startup_cost": -1}, "startup_cost"),
        (UNIT, {"shutdown_cost": -1}, "shutdown_cost"),
        (UNIT, {"linear_cost": float("nan")}, "finite"),
        (UNIT, {"p_max_mw": 1e300}, "at most 1e"),
        (UNIT, {"risk": 0}, "above 0"),
        (UNIT, {"risk": 0.51}, "at most 0.5"),
        (UNIT, {"name": "a\x1b[31m"}, "control character"),
        (UNIT, {"bus": ""}, "bus: is empty"),
        (UNIT, {"pmax_mw": 1}, "the nearest is 'p_max_mw'"),
        (UNIT, {"initial_on": True, "initial_mw": 9}, "initial_mw: 9 is below p_min_mw"),
        (UNIT, {"initial_on": True, "initial_mw": 101}, "initial_mw: 101 is above p_max_mw"),
        (UNIT, {"initial_mw": 20}, "starts off"),
        (UNIT, {"must_run": True, "min_down_h": 3, "initial_hours": 2}, "off for 2 h"),
        (UNIT, {"cost_curve": ((0, 0),)}, "two points"),
        (UNIT, {"cost_curve": ((0, 0), (0, 5))}, "higher output"),
        (UNIT, {"cost_curve": ((0, 0), (1, 5), (2, 9.9999))}, "falls from 5 to 4.9999"),
        (BATTERY, {"efficiency": 90}, "at most 1"),
        (BATTERY, {"energy_initial_mwh": 11}, "above energy_max_mwh"),
        (BATTERY, {"energy_min_mwh": 6}, "below energy_min_mwh"),
        (BATTERY, {"energy_final_mwh": 11}, "above energy_max_mwh"),
        (BATTERY, {"inertia_fixed_s": 1}, "above inertia_max_s"),
        (FARM, {"forecast_mw": (5, 21)}, r"forecast_mw\[1\]: 21 is above"),
        (FARM, {"error_std_mw": (1, -1)}, r"error_std_mw\[1\]: is -1"),
        (FARM, ROTOR, "rotor_speed_rad_per_s: is missing"),
        (FARM, ROTOR | {"rotor_speed_rad_per_s": 1, "inertia_s": 3}, "one or the other"),
        (LINE, {"reactance_pu": 0}, "cannot be 0"),
        (LINE, {"limit_mw": 0}, "leave it empty"),
        (LINE, {"to_bus": "a"}, "starts and ends"),
        (Risk(), {"inertia": 0.95}, "at most 0.5"),
        (Scarcity(), {"energy": -1}, "at least 0"),
        (CASE, {"period_hours": 0}, "above 0"),
        (CASE, {"lines": (), "loads": (LOAD.replace(bus="A"),)}, "only in letter case"),
        (CASE, {"loads": ()}, "no load"),
        (CASE, {"generators": ()}, "no assets"),
        (CASE, {"loads": (LOAD, LOAD)}, "duplicate bus 'b'"),
        (CASE, {"lines": (LINE, LINE)}, "duplicate name 'L'"),
        (CASE, {"storage": (BATTERY.replace(name="G"),)}, "'G', already in generators"),
        (CASE, {"wind": (FARM.replace(inertia_s=(1,)),)}, "1 periods, but the load has 2"),
        (CASE, {"generators": (UNIT.replace(bus="aa"),)}, "unknown bus 'aa'; the nearest is 'a'"),
        (CASE, {"loads": (LOAD.replace(bus="bb"),)}, "unknown bus 'bb'"),
        (CASE, {"generators": [{"name": "G", "bus": "a"}]}, r"generators\[0\].p_max_mw: is miss"),
        (CASE, {"loads": (Load(bus="b", mw=(0,) * 110_001),)}, "limit of 110,000"),
        (THREE_FARMS, {"wind_error_correlation": ((1, 0), (0, 1))}, "each of the 3 farms"),
        (
            THREE_FARMS,
            {"wind_error_correlation": ((1, 0.9, 0.9), (0.9, 1, -0.9), (0.9, -0.9, 1))},
            "not positive semidefinite",
        ),
    ],
)
def test_a_wrong_value_is_an_input_error_that_names_it(record, changes, message):
    with pytest.raises(InputError, match=message):
        record.replace(**changes)
    with pytest.raises(InputError, match=message):
        type(record)(**(dict(record) | changes))


@pytest.mark.parametrize(
    ("record", "changes"),
    [
        (UNIT, {"p_min_mw": -50, "p_max_mw": -10, "linear_cost": -3}),
        (UNIT, {"initial_on": True, "initial_mw": 100 + 1e-8}),
        (UNIT, {"must_run": True, "min_down_h": 3, "initial_hours": 3}),
        (UNIT, {"cost_curve": ((0, 0), (0.1, 0.3), (0.3, 0.9), (0.7, 2.1))}),
        (LINE, {"reactance_pu": -0.1}),
        (LOAD, {"mw": (-5, 0)}),
        (CASE, {"lines": ()}),
        (CASE, {"loads": (LOAD, Load(bus="empty", mw=(0, 0)))}),
        (
            CASE,
            {"loads": (LOAD, LOAD.replace(bus="isle")), "wind": (FARM.replace(bus="isle"),)},
        ),
        (THREE_FARMS, {"wind_error_correlation": ((1, 1, -1), (1, 1, -1), (-1, -1, 1))}),
    ],
)
def test_unusual_but_legal_values_are_kept(record, changes):
    changed = record.replace(**changes)
    assert {field: getattr(changed, field) for field in changes} == changes


def test_a_doubt_is_raised_once_and_not_with_each_copy():
    with pytest.warns(CaseWarning, match="not used"):
        unit = UNIT.replace(cost_curve=((0, 0), (1, 5)), linear_cost=3)
    with pytest.warns(CaseWarning, match="cannot move"):
        unit = unit.replace(ramp_mw_per_h=0)
    with warnings.catch_warnings(action="error"):
        assert CASE.replace(generators=(unit.replace(initial_on=True),)).generators[0].initial_on


def test_an_error_survives_the_trip_from_a_worker_process():
    with pytest.raises(InputError) as caught:
        UNIT.replace(risk=2)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_the_rotor_gives_the_inertia_constant():
    # J = 90,000·50²/9 = 2.5e7 kg·m², so H = 2.5e7·ω²/(2·2e6) = 6.25·ω².
    farm = FARM.replace(**ROTOR, rotor_speed_rad_per_s=0.8)
    assert farm.inertia_forecast_s == pytest.approx(4)
    assert farm.replace(rotor_speed_rad_per_s=(0, 2)).inertia_forecast_s == pytest.approx((0, 25))
    assert farm.replace(inertia_s=(1, 2)).inertia_forecast_s == (1, 2)
