"""Each bound where it holds, and a bid that would beat it wherever it is declined."""

from dataclasses import replace

import pytest
from pytest import approx

from gridgame.agents.incentives import search as searching
from gridgame.agents.incentives.bounds import profit_ceiling
from gridgame.agents.incentives.search import search_firm
from gridgame.market.assets.generator.records import GeneratorBid
from gridgame.market.base.errors import SolverError
from gridgame.market.case.parts import Line, Scarcity
from gridgame.market.design.rules import Rules
from tests.builders import battery, market, merit_order, play, triangle, unit


def ceiling(case, *firms, bids=None, work=10**7, **rules):
    standing = play(case, bids, **{"offer_cap": 100} | rules)
    return profit_ceiling(standing, [asset for f in firms for asset in case.firms[f]], work)


def profit(case, firm, bids, **rules):
    accounts = play(case, bids, **{"offer_cap": 100} | rules).accounts
    return sum(accounts[asset.name].profit for asset in case.firms[firm])


def vcg_profit(case, firm):
    return profit(case, firm, None, pricing="vcg")


@pytest.mark.parametrize(
    ("rules", "method", "profits"),
    [
        ({"pricing": "vcg"}, "vcg-incentive", [2000, 1000]),
        ({"pricing": "pay-as-bid"}, "vcg-profit", [2000, 1000]),
        ({"make_whole": True}, "vcg-profit", [2000, 1000]),
        ({}, "residual-demand", [1500, 1000]),
    ],
)
def test_each_rule_on_the_game_solved_by_hand(rules, method, profits):
    found = [ceiling(merit_order(), firm, **rules) for firm in "AB"]
    assert [each.profit for each in found] == approx(profits)
    assert found[0].method == method


def test_a_bound_of_zero_skips_the_search():
    found = search_firm(merit_order(), Rules(offer_cap=100), "C")
    assert (found.upper_bound, found.trials) == (0, ())


def test_a_bound_is_against_the_rivals_standing_bids():
    # With C asking 70, B can sell its 50 MW at that.
    assert ceiling(merit_order(), "B", bids={"C": GeneratorBid(linear_cost=70)}).profit == approx(
        50 * 40
    )


def test_a_coalition_is_bounded_as_one_firm_except_under_vcg():
    case = market(150, unit("A", 100, 20), unit("B", 100, 30), unit("C", 200, 50))
    assert ceiling(case, "A", "B").profit == approx(150 * 50 - 3500)
    assert ceiling(case, "A", "B", pricing="vcg").profit is None


def test_scarcity_prices_bound_a_pivotal_firm():
    case = market(130, unit("A", 100, 10), unit("B", 80, 15), scarcity=Scarcity(energy=1000))
    assert ceiling(case, "A").profit == approx(50 * 990)


def test_a_pivotal_firm_is_bounded_behind_one_line_but_not_in_a_loop():
    line = Line(name="L", from_bus="1", to_bus="2", reactance_pu=0.1, limit_mw=40)
    radial = market({"2": 100}, unit("A", 200, 10), unit("B", 100, 30, bus="2"), lines=[line])
    assert ceiling(radial, "B").profit == approx(60 * 70)
    # In the loop, one more MW at bus 3 takes two from B and one less from A.
    dear = play(triangle(), {"B": GeneratorBid(linear_cost=100)}, offer_cap=100)
    assert dear.outcome.prices.energy["3"] == approx([2 * 100 - 10])
    assert ceiling(triangle(), "B").profit is None


def test_a_rival_that_can_be_switched_lets_a_firm_earn_more_than_its_vcg_profit():
    case = market(50, unit("A", 100, 10), unit("B", 100, 30, no_load_cost=500))
    stepped = GeneratorBid(cost_curve=[(0, 0), (49, 0), (100, 5100)])
    assert profit(case, "A", {"A": stepped}) == approx(50 * 90)
    assert vcg_profit(case, "A") == approx(1500)
    assert ceiling(case, "A").profit is None


def test_a_unit_that_cannot_idle_earns_more_than_its_vcg_profit_when_paid_as_bid():
    case = market(50, unit("A", 100, 40, must_run=True), unit("B", 100, 30))
    bid = {"A": GeneratorBid(linear_cost=40, no_load_cost=900)}
    for rules in ({"pricing": "pay-as-bid"}, {"make_whole": True}):
        assert profit(case, "A", bid, **rules) == approx(900)
        assert ceiling(case, "A", **rules).profit is None


def test_storage_that_must_charge_is_not_bounded_when_paid_as_bid():
    case = merit_order(storage=[battery(energy_final_mwh=5)])
    assert ceiling(case, "S", pricing="pay-as-bid").profit is None


def test_a_search_that_runs_out_of_effort_still_gives_a_bound():
    found = ceiling(merit_order(), "A", work=-1)
    assert (found.profit, found.method) == (approx(2000), "vcg-profit")


def test_a_gain_above_its_bound_is_our_error(monkeypatch):
    def too_low(*given):
        return replace(profit_ceiling(*given), profit=400.0)

    monkeypatch.setattr(searching, "profit_ceiling", too_low)
    with pytest.raises(SolverError, match="fault in gridgame"):
        search_firm(merit_order(), Rules(offer_cap=100), "B")
