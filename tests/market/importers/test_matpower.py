import random

import pytest

from market.case.system import Case
from market.errors import InputError
from market.importers.matpower import import_matpower
from tests.market.files.damage import damaged, outcome_of
from tests.market.importers.matpower_sample import as_text, bus, cost, gen, sample, saved

TEXT = as_text(sample())


def with_cell(table, row, column, value):
    tables = sample()
    tables[table][row][column] = value
    return as_text(tables)


def with_first_cost(row):
    tables = sample()
    tables["gencost"][0] = row
    return as_text(tables)


def test_the_default_is_one_period_with_every_unit_running(tmp_path):
    case = import_matpower(saved(TEXT, tmp_path))
    unit = case.generators[1]
    assert {load.bus: load.mw for load in case.loads} == {"2": (40,), "3": (150,), "4": (60,)}
    assert (unit.name, unit.bus, unit.p_min_mw, unit.p_max_mw) == ("G2", "2", 5, 100)
    assert (unit.quadratic_cost, unit.linear_cost, unit.no_load_cost) == (0.05, 25, 50)
    assert (unit.startup_cost, unit.shutdown_cost, unit.ramp_mw_per_h) == (500, 70, None)
    assert all(unit.must_run and unit.initial_on for unit in case.generators)
    assert [line.limit_mw for line in case.lines] == [None, 90, 500, None, None]


def test_a_unit_out_of_service_does_not_shift_the_cost_rows(tmp_path):
    case = import_matpower(saved(with_cell("gen", 0, 7, 0), tmp_path))
    assert [(unit.name, unit.linear_cost) for unit in case.generators] == [("G2", 25), ("G3", 32)]
    assert "Left out: units out of service or at isolated buses (1)." in case.notes


@pytest.mark.parametrize(
    ("figures", "expected"),
    [((7,), (0, 0, 7)), ((14, 3), (0, 14, 3)), ((0, 2, 14, 3), (2, 14, 3))],
)
def test_ncost_says_which_power_each_figure_belongs_to(figures, expected, tmp_path):
    unit = import_matpower(saved(with_first_cost(cost(*figures)), tmp_path)).generators[0]
    assert (unit.quadratic_cost, unit.linear_cost, unit.no_load_cost) == expected


def test_a_dip_from_rounding_is_repaired_and_noted(tmp_path):
    row = cost(0, 0, 33.33, 1000, 100, 3000, model=1)
    case = import_matpower(saved(with_first_cost(row), tmp_path))
    assert case.generators[0].cost_curve == ((0, 0), (100, 3000))
    assert any("lower convex hulls: G1" in note for note in case.notes)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\t", ", ").replace("\n, ", "\n"),
        lambda text: text.replace(";\n\t", "; "),
        lambda text: text.replace(";\n", " % it's [a]; comment\r\n"),
        lambda text: text.replace("\t230\t", " ... wrapped\n 2.3D+2 "),
        lambda text: text.replace("mpc", "grid") + "end\n",
        lambda text: text + "%{\nmpc.bus(:, 3) = 0;\n%}\n",
        lambda text: text + "return\nmpc.bus(:, 3) = 0;\n",
        lambda text: text + "mpc.bus_name = {'50% ''a'' ];'; \"b\"};",
        lambda text: text.replace("\t-360\t360", ""),
    ],
)
def test_matlab_syntax_does_not_change_the_case(change, tmp_path):
    clean = import_matpower(saved(TEXT, tmp_path))
    assert import_matpower(saved(change(TEXT), tmp_path)).replace(notes=clean.notes) == clean


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;",
        "mpc.baseMVA = 10;",
        "mpc.extra = [1 2] * 3;",
        "mpc.extra = [1 2]';",
        "mpc.extra = [1 - 2];",
        "mpc.extra = [1/3];",
        "mpc = scale_load(2, mpc);",
        "if false, mpc.extra = 1; end",
    ],
)
def test_a_file_with_code_is_refused(code, tmp_path):
    with pytest.raises(InputError, match=r"line 27: .* by code, which is never run"):
        import_matpower(saved(TEXT + code, tmp_path))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_cell("gen", 1, 0, 9), r"line 12 \(gen row 2\), column GEN_BUS: bus 9 is not"),
        (with_cell("gen", 1, 9, 500), "column PMIN: 500 is above"),
        (with_cell("bus", 1, 0, 1), "bus 1 is listed twice"),
        (with_cell("bus", 1, 2, "NaN"), "column PD: is NaN"),
        (with_cell("branch", 0, 3, 0), "column BR_X: cannot be 0"),
        (with_cell("gencost", 0, 3, 7), "column NCOST: calls for 7"),
        (with_cell("gencost", 0, 4, -1), "quadratic_cost: is -1"),
        (with_first_cost(cost(1, 2, 3, 4)), "cubic or higher"),
        (with_first_cost(cost(0, 0, 50, 2000, 100, 3000, model=1)), "make the curve convex"),
        (as_text(sample() | {"gen": [gen(1, 300)]}), "3 rows for 1 generators"),
        (as_text(sample() | {"bus": [*sample()["bus"], bus(7, 5)]}), "no unit or branch"),
        (TEXT[: TEXT.index("mpc.gencost")], "no mpc.gencost"),
        (TEXT[:-20], "never closed"),
        (TEXT.replace("\t1.1\t0.9", "\t1.1", 1), "13 columns, but row 1 has 12"),
        ("function [baseMVA, bus, gen] = old\n", "version 2"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_a_fault_is_located(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        import_matpower(saved(text, tmp_path))


def test_what_is_left_out_is_listed(tmp_path):
    text = with_cell("branch", 0, 12, 1) + "mpc.dcline = [1 4 1]; mpc.reserves.req = 5;"
    notes = " ".join(import_matpower(saved(text, tmp_path)).notes)
    for omission in ("DC lines (1)", "mpc.reserves.req", "one way than the other (1)"):
        assert omission in notes


def test_options_add_a_profile_free_commitment_and_inertia(tmp_path):
    (tmp_path / "day.csv").write_text("period;factor\n00:00;0,5\n00:30;1\n")
    (tmp_path / "h.csv").write_text("name,inertia_s\nG3,0\nG1,5\nG2,4\n")
    case = import_matpower(
        saved(with_cell("bus", 1, 4, 3), tmp_path),
        load_profile=tmp_path / "day.csv",
        free_commitment=True,
        inertia_s=tmp_path / "h.csv",
        min_inertia_s=2,
    )
    # The profile scales the 40 MW of demand, and not the 3 MW shunt.
    assert (case.loads[0].mw, case.period_hours) == ((23, 43), 0.5)
    assert [unit.inertia_s for unit in case.generators] == [5, 4, 0]
    assert not any(unit.must_run for unit in case.generators)
    assert case.inertia_required_mws == 1200


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"load_profile": [1, -1]}, "at least 0"),
        ({"inertia_s": {"G1": 1, "G2": 1}}, "no constant for 'G3'"),
        ({"inertia_s": {"G11": 1}}, "the nearest is 'G1'"),
        ({"min_inertia_s": 3}, "needs inertia constants"),
        ({"nominal_hz": 50}, "only by an inertia requirement"),
    ],
)
def test_wrong_options_are_refused(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        import_matpower(saved(TEXT, tmp_path), **options)


def test_a_damaged_file_gives_a_case_or_our_error(tmp_path):
    rng = random.Random(3)
    whole = with_first_cost(cost(0, 0, 50, 1000, 100, 3000, model=1)).encode()
    outcomes = set()
    for _ in range(300):
        (tmp_path / "damaged.m").write_bytes(damaged(whole, rng).replace(b"\xff", b""))
        outcomes.add(outcome_of(import_matpower, tmp_path / "damaged.m"))
    assert outcomes == {Case, InputError}
