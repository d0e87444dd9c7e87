import random
from pathlib import Path

import pytest

from gridgame.market.assets.generator.records import Generator
from gridgame.market.assets.storage.records import Storage
from gridgame.market.assets.wind.records import WindFarm
from gridgame.market.base.errors import InputError
from gridgame.market.case.case import Case
from gridgame.market.case.parts import Line, Load, Scarcity
from gridgame.market.design.frequency import Frequency
from gridgame.market.design.system import Risk
from gridgame.market.io.read import read_case
from gridgame.market.io.write import write_case
from tests.market.io.sample_case import CASE, write_sample

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*are taken as different")

AWKWARD_NAMES = [
    *["NA", "nan", "TRUE", "1", "1.0", "1,0", "01", "1e3", "1,234", "=1+1", "'=1", "-x", "@x", "'"],
    *["a,b", "a;b", 'a"b', '"a" ,b', "a b", "a_b", "A_B", "Électra", "風", "[b]x", "$x$", "../x"],
    *["Period", "period", "time", "name", "bus", "farm", "total", "#1", "sep=;", "a\u200bb"],
]
OTHER = CASE.replace(name="other", storage=(), lines=())


def random_case(rng):
    periods = rng.randint(1, 3)
    names = iter(rng.sample(AWKWARD_NAMES, 12))
    buses = rng.sample(list({name.casefold(): name for name in AWKWARD_NAMES}.values()), 3)

    def number():
        return rng.choice([rng.uniform(1, 9), round(rng.uniform(1, 9), 3), 2, 1e-7 * rng.random()])

    def series():
        return tuple(number() for _ in range(periods))

    def some(**fields):
        return {key: value for key, value in fields.items() if rng.random() < 0.5}

    def numbers(fields):
        return some(**{key: number() for key in fields.split()})

    def asset():
        identity = {"name": next(names), "bus": rng.choice(buses)}
        return identity | some(owner=rng.choice(AWKWARD_NAMES))

    def generator():
        curve = {"cost_curve": ((0, number()), (5, 20), (10 + number(), 900))}
        return Generator(
            **asset(),
            p_max_mw=10 + number(),
            **rng.choice([curve, numbers("no_load_cost linear_cost quadratic_cost")]),
            **numbers("p_min_mw inertia_s startup_cost shutdown_cost min_up_h min_down_h"),
            **numbers("ramp_mw_per_h initial_hours"),
            **rng.choice([{}, {"initial_on": True, **some(initial_mw=10, must_run=True)}]),
            **some(risk=0.125),
        )

    def battery():
        return Storage(
            **asset(),
            discharge_max_mw=number(),
            charge_max_mw=number(),
            energy_max_mwh=20,
            energy_initial_mwh=10,
            inertia_max_s=10,
            **numbers("energy_min_mwh energy_final_mwh discharge_cost charge_cost"),
            **some(efficiency=rng.random(), risk=0.5, inertia_fixed_s=rng.choice([0, 3])),
        )

    def farm():
        def varying():
            return rng.choice([series(), number()])

        rotor = dict.fromkeys(("rotor_mass_kg", "rotor_radius_m", "turbine_rating_mw"), number())
        return WindFarm(
            **asset(),
            p_max_mw=10,
            forecast_mw=series(),
            **some(error_mean_mw=varying(), error_std_mw=varying(), curtailable=False),
            **numbers("inertia_error_mean_s inertia_error_std_s"),
            **rng.choice([{"inertia_s": varying()}, rotor | {"rotor_speed_rad_per_s": varying()}]),
        )

    def line(to_bus):
        ends = {"from_bus": buses[0], "to_bus": to_bus}
        optional = numbers("limit_mw phase_shift_deg")
        return Line(name=next(names), **ends, reactance_pu=-1 - number(), **optional)

    rho = rng.uniform(-1, 1)
    frequency = Frequency(
        nominal_hz=50,
        max_rocof_hz_per_s=number(),
        max_deviation_hz=20,
        **rng.choice([{"min_inertia_s": 0}, {"largest_loss_mw": number()}]),
        **rng.choice([{}, {"governor_gain_pu": 25, "governor_time_s": 8, "damping_pu": number()}]),
    )
    return Case(
        name=rng.choice(AWKWARD_NAMES),
        generators=[generator() for _ in range(rng.randint(0, 3))],
        storage=[battery() for _ in range(rng.randint(0, 2))],
        wind=[farm(), farm()],
        loads=[Load(bus=bus, mw=series()) for bus in buses[: rng.randint(1, 3)]],
        **numbers("period_hours base_mva"),
        **some(
            lines=[line(bus) for bus in buses[1:]],
            frequency=frequency,
            risk=Risk(storage=0.01),
            scarcity=Scarcity(energy=number(), reserve=0),
            wind_error_correlation=((1, rho), (rho, 1)),
            notes=('Two\nlines, "quoted" \\', "é"),
        ),
    )


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_writing_and_reading_a_random_case_loses_nothing(tmp_path):
    for seed in range(150):
        case = random_case(random.Random(seed))
        write_case(case, tmp_path / "new" / "case")
        assert read_case(tmp_path / "new" / "case") == case, seed


def test_an_earlier_case_is_replaced_whole_and_other_files_stay(tmp_path):
    write_case(CASE, tmp_path, extra_files={"NOTICE.md": "terms"})
    (tmp_path / "thesis.tex").write_text("mine")
    write_case(OTHER, tmp_path)
    assert read_case(tmp_path) == OTHER
    assert (tmp_path / "thesis.tex").read_text() == "mine"
    assert not (tmp_path / "NOTICE.md").exists()


def edit_load(folder):
    write_case(CASE, folder)
    (folder / "load.csv").write_text("period,1\n1,5\n")


@pytest.mark.parametrize(
    ("prepare", "message"),
    [
        (write_sample, "already exists"),
        (lambda folder: (folder / "Storage.csv").write_text("mine"), "Storage.csv already exists"),
        (edit_load, "load.csv has been edited"),
    ],
)
def test_files_that_are_not_ours_are_never_overwritten(prepare, message, tmp_path):
    prepare(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=message):
        write_case(OTHER, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("failing_move", [0, 5, 14])
@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_an_interrupted_write_leaves_the_earlier_case_whole(
    failing_move, failure, tmp_path, monkeypatch
):
    write_case(CASE, tmp_path)
    before, rename, moves = contents(tmp_path), Path.rename, iter(range(100))

    def unreliable(source, target):
        if next(moves) == failing_move:
            raise failure
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", unreliable)
    with pytest.raises((KeyboardInterrupt, InputError)):
        write_case(OTHER, tmp_path)
    assert contents(tmp_path) == before


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "file").write_text("mine")
    for folder in (tmp_path / "file", tmp_path / "file" / "case"):
        with pytest.raises(InputError, match="file"):
            write_case(CASE, folder)
    assert contents(tmp_path) == {tmp_path / "file": b"mine"}
