import json
import shlex
from dataclasses import replace

import pytest
from pytest import approx

from gridgame import clear, incentives, load_result
from gridgame.agents.incentives import trials
from gridgame.experiments.cli import main
from gridgame.experiments.studies.incentives import searching
from gridgame.experiments.studies.incentives.players import offers_files, players_of, spelt
from gridgame.market.base.errors import InfeasibleError, InputError, SolverError
from gridgame.market.io.write import write_case
from tests.builders import market, merit_order, unit


def test_the_hand_solved_game_from_the_command_line(tmp_path, capsys):
    case, out = tmp_path / "case", tmp_path / "my results"
    write_case(merit_order(), case)
    flags = ["--offer-cap", "50", "--bids", "30", "--seed", "4", "--json", "--out", str(out)]
    assert main(["incentives", str(case), *flags]) == 1
    printed = json.loads(capsys.readouterr().out)
    firms = printed["firms"]
    assert [firms[name]["gain"] for name in "ABC"] == approx([500, 1000, 0], rel=0.01)
    assert [firms[name]["upper_bound"] for name in "ABC"] == approx([500, 1000, 0], rel=0.01)
    assert [firms[name]["verdict"] for name in "BC"] == ["bracketed", "proved truthful"]
    assert [printed["nash_conv"], printed["nash_conv_upper_bound"]] == approx([1500] * 2, rel=0.01)
    assert firms["B"]["cost_to_consumers"] == approx(150 * 20, rel=0.01)
    assert firms["B"]["rivals_gain"] == approx(100 * 20, rel=0.01)
    assert firms["A"]["cost_to_system"] == approx(50 * 10, rel=0.01)
    assert firms["A"]["residual_supply_index"] == approx([200 / 150])
    assert firms["B"]["replay"] in printed["verdict"] and firms["C"]["replay"] is None
    for name in "AB":
        assert main([*shlex.split(firms[name]["replay"])[1:], "--json"]) == 0
        replayed = json.loads(capsys.readouterr().out)
        assert replayed["agents"][name]["profit"] == firms[name]["profit"]
        assert not replayed["warnings"]
    assert {"brackets", "gains", "before_and_after_2", "profit_against_bid_1"} <= {
        path.stem for path in out.glob("*.png")
    }
    assert "[bids.B]" in load_result(out).attachments["offers-B.toml"]

    # An edited bid stops the next run before it solves, and is not overwritten.
    (out / "offers-B.toml").write_text("format = 1\n")
    assert main(["incentives", str(case), *flags]) == 2
    captured = capsys.readouterr()
    assert not captured.out and "offers-B.toml has been changed" in captured.err


def test_only_a_bound_of_zero_for_every_firm_is_called_incentive_compatible():
    whole = incentives(merit_order(), offer_cap=50, pricing="vcg", misreport="energy,quantity")
    assert whole.holds and whole.summary["nash_conv_upper_bound"] == 0
    assert whole.verdict.startswith(
        "Incentive compatible for misreports of energy and quantity under an offer cap of 50 $/MWh"
    )
    part = incentives(merit_order(), offer_cap=50, firms="C")
    assert part.holds and part.summary["nash_conv_upper_bound"] is None
    assert "says nothing of the other firms" in part.verdict
    assert "compatible" not in part.verdict


@pytest.mark.parametrize(
    ("fields", "verdict", "words"),
    [
        ({"upper_bound": None}, "nothing proved", "No upper bound is known for C. Why."),
        ({"upper_bound": 7.0}, "bracketed", "can gain at most: C $7.00"),
        ({"upper_bound": None, "unconfirmed_gain": 9.0}, "unconfirmed", "not counted: $9.00 for C"),
    ],
)
def test_no_confirmed_gain_is_no_proof(monkeypatch, fields, verdict, words):
    search = searching.search_firm
    monkeypatch.setattr(
        searching,
        "search_firm",
        lambda *given, **named: replace(search(*given, **named), bound_note="Why.", **fields),
    )
    result = incentives(merit_order(), offer_cap=50, firms="C")
    assert result.holds and result.nash_conv == 0
    assert result.summary["firms"]["C"]["verdict"] == verdict
    assert "none is ruled out" in result.verdict.split("\n")[0] and words in result.verdict


@pytest.mark.parametrize(("bounded", "count"), [(True, "for 2 of 3"), (False, "at least 2 of 3")])
def test_the_count_of_firms_that_gain_is_exact_only_if_the_rest_cannot(monkeypatch, bounded, count):
    search, fields = searching.search_firm, {} if bounded else {"upper_bound": None}
    monkeypatch.setattr(
        searching, "search_firm", lambda *given, **named: replace(search(*given, **named), **fields)
    )
    assert count in incentives(merit_order(), offer_cap=50, bids=12).verdict.split("\n")[0]


@pytest.mark.parametrize(("error", "is_short"), [(InfeasibleError, True), (SolverError, False)])
def test_scarcity_prices_are_not_advised_for_a_solvers_failure(monkeypatch, error, is_short):
    def refusing(*_):
        raise error("the cause")

    monkeypatch.setattr(trials, "play_round", refusing)
    verdict = incentives(merit_order(), offer_cap=50, firms="B", bids=4).verdict
    assert "by B could not be cleared" in verdict and "the cause" in verdict
    assert ("scarcity prices" in verdict) == is_short


def test_a_coalition_gains_under_vcg():
    # A is paid what its replacement would cost. If B, which is idle, withdraws, that is 50, not 30.
    case = market(80, unit("A", 100, 20), unit("B", 100, 30), unit("C", 100, 50), unit("D", 99, 60))
    result = incentives(case, together="A,B", offer_cap=60, pricing="vcg", bids=20)
    assert list(result.firms) == ["A + B", "C", "D"] and result.holds is False
    facts = result.summary["firms"]["A + B"]
    assert facts["members"] == approx({"A": 80 * 20, "B": 0}, abs=1)
    assert result.verdict.startswith("Not proof against coalitions")
    assert "--together A,B" in result.provenance.command
    replayed = clear(case, pricing="vcg", offers=result.firms["A + B"].bid)
    assert replayed.round.accounts["A"].profit == approx(80 * 30, abs=1)


def test_coalitions_in_every_form():
    case = market(1, *(unit(name, 10) for name in ("A", "B", "C", 'D, "Inc"')))
    pair = {"A + B": ("A", "B")}
    for given in ("A, B", ["A", "B"], ["A,B"], [("A", "B")]):
        assert players_of(case, "B", given) == pair
    other = ("C", 'D, "Inc"')
    assert list(players_of(case, None, ["A,B", spelt(other)]).values()) == [("A", "B"), other]
    for given, words in (("A", "two firms"), ("A,A", "two firms"), (["A,B", "B,C"], "B is in two")):
        with pytest.raises(InputError, match=words):
            players_of(case, None, given)


def test_each_firm_has_a_file_of_its_own_inside_the_folder():
    files = [best for best, _ in offers_files(["a", "A", "../x", "北", "南"]).values()]
    assert files == [f"offers-{stem}.toml" for stem in ("a", "A-2", "_x", "_", "_-2")]


def test_a_pivotal_firm_is_named_with_its_cap():
    result = incentives(market(130, unit("A", 100, 10), unit("B", 80, 15)), firms=["A"], bids=20)
    assert "Pivotal: A (energy)." in result.verdict and "offer cap of 30 $/MWh" in result.verdict
    assert "it is no bound on a gain" in result.verdict
    assert "--firm A" in result.provenance.command


def test_workers_find_the_same():
    alone, shared = (incentives(merit_order(), bids=12, jobs=jobs) for jobs in (1, 2))
    assert shared.tables["trials"].equals(alone.tables["trials"])
    assert shared.verdict == alone.verdict


def test_progress_only_advances_and_ends_complete():
    heard = []
    incentives(merit_order(), offer_cap=50, bids=12, on_count=lambda *count: heard.append(count))
    assert [done for done, _ in heard] == sorted(done for done, _ in heard)
    assert [total - done > 0 for done, total in heard] == [True] * (len(heard) - 1) + [False]


@pytest.mark.parametrize("argument", ["firms", "together"])
def test_an_unknown_firm(argument):
    with pytest.raises(InputError, match="nearest is 'B'"):
        incentives(merit_order(), **{argument: ["A", "BB"]})
