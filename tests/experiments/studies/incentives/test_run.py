import json

import pytest
from pytest import approx

from gridgame import incentives, load_result
from gridgame.experiments.cli import main
from gridgame.market.assets.generator.records import GeneratorBid
from gridgame.market.base.errors import InputError
from gridgame.market.io.write import write_case
from tests.builders import market, merit_order, play, unit


def test_the_hand_solved_game_from_the_command_line(tmp_path, capsys):
    write_case(merit_order(), tmp_path / "case")
    flags = ["--offer-cap", "50", "--bids", "50", "--json", "--out", str(tmp_path / "out")]
    assert main(["incentives", str(tmp_path / "case"), *flags]) == 1
    printed = json.loads(capsys.readouterr().out)
    firms = printed["firms"]
    assert [firms[name]["gain"] for name in "ABC"] == approx([500, 1000, 0], rel=0.01)
    assert printed["nash_conv"] == approx(1500, rel=0.01)
    assert firms["B"]["cost_to_consumers"] == approx(150 * 20, rel=0.01)
    assert firms["A"]["cost_to_system"] == approx(50 * 10, rel=0.01)
    assert "For C: no profitable lie found among" in printed["verdict"]
    for name, facts in firms.items():
        replayed = play(merit_order(), {name: GeneratorBid(**facts["bid"][name])})
        assert replayed.accounts[name].profit - facts["truthful_profit"] == approx(facts["gain"])
    figures = load_result(tmp_path / "out").figures()
    assert list(figures) == ["gains", *(f"profit_against_bid_{n}" for n in (1, 2, 3))]


def test_finding_nothing_is_never_called_a_proof():
    result = incentives(merit_order(), offer_cap=50, pricing="vcg", bids=15)
    assert result.holds and result.nash_conv == 0
    assert result.verdict.startswith("No profitable lie found among")
    assert "proved" not in result.verdict


def test_a_pivotal_firm_is_named_with_its_cap():
    result = incentives(market(130, unit("A", 100, 10), unit("B", 80, 15)), firms=["A"], bids=20)
    assert "Pivotal: A." in result.verdict and "offer cap of 30 $/MWh" in result.verdict
    assert "could not be valued" in result.verdict
    assert "--firm A" in result.provenance.command


def test_workers_find_the_same():
    alone, shared = (incentives(merit_order(), bids=12, jobs=jobs) for jobs in (1, 2))
    assert shared.tables["trials"].equals(alone.tables["trials"])


def test_an_unknown_firm():
    with pytest.raises(InputError, match="nearest is 'B'"):
        incentives(merit_order(), firms=["BB"])
