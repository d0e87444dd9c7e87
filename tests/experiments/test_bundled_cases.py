import pytest

from gridgame.market.base.errors import InputError
from gridgame.market.bundled import case_names, load_case
from gridgame.market.io.write import write_case


def test_the_bundled_cases_carry_their_credits_and_survive_a_copy(tmp_path):
    of_the_paper = ("ieee118", "illustrative")
    assert case_names() == (*of_the_paper, "slack-duopoly", "tight-duopoly", "triopoly")
    for name in case_names():
        case = load_case(name)
        assert ("Liang, Mieth and Dvorkin" in " ".join(case.notes)) == (name in of_the_paper)
        write_case(case, tmp_path / name)
        assert load_case(tmp_path / name) == load_case(case) == case


def test_the_illustrative_case_has_the_papers_requirement_and_peak():
    case = load_case("illustrative")
    assert (case.inertia_required_mws, max(case.loads[0].mw)) == (280, 28.14)


def test_an_existing_path_wins_over_a_bundled_name(tmp_path, monkeypatch):
    write_case(load_case("illustrative").replace(name="mine"), tmp_path / "ieee118")
    monkeypatch.chdir(tmp_path)
    assert load_case("ieee118").name == "mine"


def test_an_unknown_name_is_told_the_nearest():
    with pytest.raises(InputError, match="the nearest is 'illustrative'"):
        load_case("ilustrative")
