from dataclasses import replace

from pytest import approx

from gridgame.agents.incentives import confirm
from gridgame.agents.incentives.search import search_firm
from gridgame.market.base.errors import SolverError
from gridgame.market.bundled import load_case
from gridgame.market.design.rules import Rules
from tests.agents.incentives.test_known_responses import GAMES
from tests.builders import merit_order, play


def test_a_gain_found_at_a_loose_gap_is_that_of_exact_clearings():
    case = load_case(GAMES / "loose-gap")
    found = search_firm(case, Rules(offer_cap=100, gap=0.02), "G2", budget=5)
    truthful, false = (play(case, bids, gap=0).accounts["G2"].profit for bids in (None, found.bid))
    assert found.gain == approx(false - truthful) and found.gain > 0


def test_a_gain_whose_clearings_cannot_be_tightened_is_not_counted(monkeypatch):
    def stuck(played, rules):
        raise SolverError("the optimality gap could not be halved")

    loose = play(merit_order(), offer_cap=100)
    schedule = replace(loose.outcome.schedule, gap=1e-3)
    loose = replace(loose, outcome=replace(loose.outcome, schedule=schedule))
    monkeypatch.setattr(confirm, "_tightened", stuck)
    found = search_firm(merit_order(), Rules(offer_cap=100), "B", baseline=loose)
    assert (found.gain, found.confirmed) == (0, False)
    assert found.unconfirmed_gain == approx(1000, rel=0.01)
