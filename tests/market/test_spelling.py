import pytest

from gridgame.market.assets.generator.records import Generator
from gridgame.market.base.errors import InputError, unknown_name
from gridgame.market.base.spelling import nearest_name, spelled_alike

FIELDS = list(Generator.model_fields)


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("Pmax MW", "p_max_mw"),
        ("p_min", "p_min_mw"),
        ("liner_cost", "linear_cost"),
        ("inertai_s", "inertia_s"),
        ("ramp", "ramp_mw_per_h"),
        *((name, None) for name in ("p_nom", "p_max_kw", "p_min_pu", "q_max_mw", "min_up_s")),
        *((name, None) for name in ("cost", "fixed_cost", "ramp_mw_per_min", "inertia_mws", "")),
    ],
)
def test_a_hint_means_the_same_as_the_name(name, meant):
    assert nearest_name(name, FIELDS) == meant


@pytest.mark.parametrize(("name", "other"), [("G3", "G1"), ("G12", "G1"), ("Unit A", "Unit B")])
def test_another_label_is_no_slip(name, other):
    assert unknown_name("asset", name, [other]) == f"unknown asset {name!r} (choose from {other})"


def test_without_a_hint_the_valid_names_are_listed():
    assert ", ".join(FIELDS) in unknown_name("field", "p_nom", FIELDS)


def test_spellings_of_one_name_are_grouped():
    alike = [["1", "01", "1.0", "Bus 1"], ["N_a", "n A"], ["2000", "2,000"], ["1-1", "1_1"]]
    apart = ["2", "11", "-1", "10", "1.1", "1.01", "N'", "N"]
    assert spelled_alike([name for group in alike for name in group] + apart) == alike


def test_a_record_reports_all_its_faults():
    with pytest.raises(InputError, match=r"(?s)3 faults.*'p_nom'.*p_max_mw: is miss.*risk: is 2"):
        Generator(name="G", bus="a", p_nom=5, risk=2)
