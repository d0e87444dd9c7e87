import pytest
from pytest import approx

from gridgame.market.base.errors import InfeasibleError, InputError
from gridgame.market.case.parts import Scarcity
from gridgame.market.design.rules import Rules
from gridgame.market.pricing import convex_hull
from tests.builders import farm, hua_baldick, market, merit_order, model_of, play, unit


def revenues(played):
    return [account.revenue for account in played.accounts.values()]


def test_pay_as_bid():
    played = play(merit_order(), pricing="pay-as-bid")
    assert played.outcome.prices is None
    assert revenues(played) == approx([2000, 1500, 0])


def test_vcg_pays_what_a_firm_saves_the_others():
    assert revenues(play(merit_order(), pricing="vcg")) == approx([4000, 2500, 0])


def test_vcg_removes_a_whole_firm():
    units = unit("A", 50, 10, owner="F"), unit("B", 50, 20, owner="F"), unit("C", 200, 50)
    assert sum(revenues(play(market(80, *units), pricing="vcg"))) == approx(80 * 50)


def test_vcg_keeps_the_reserve_need_of_a_removed_farm():
    # With or without W, a generator covers its mean shortfall of 2 MW, so W saves only 30 MW.
    case = market(50, unit("A", 99, 10), unit("B", 99, 10), wind=[farm([30], error_mean_mw=2)])
    assert play(case, pricing="vcg").accounts["W"].revenue == approx(300)


def test_vcg_names_a_pivotal_firm_or_uses_scarcity():
    with pytest.raises(InfeasibleError, match=r"A is pivotal.*\[scarcity\]"):
        play(merit_order(250), pricing="vcg")
    played = play(merit_order(250, scarcity=Scarcity(energy=1000)), pricing="vcg")
    assert played.accounts["A"].revenue == approx(50 * 50 + 50 * 1000)


def test_relaxed_spreads_the_no_load_cost_in_perspective():
    # The least average cost of 90 + 10·P + 0.1·P² is at P = 30.
    case = market(20, unit("A", 100, 10, no_load_cost=90, quadratic_cost=0.1))
    assert play(case, pricing="relaxed").outcome.prices.energy["1"] == approx([16])


def test_make_whole_covers_the_loss_and_load_pays():
    played = play(hua_baldick(1), make_whole=True)
    assert played.accounts["A"].profit == approx(0)
    assert played.outcome.settlement.from_load.side == approx(100)


def test_a_hull_that_stops_short_says_so_and_bounds_what_is_left(monkeypatch):
    monkeypatch.setattr(convex_hull, "_MOST_ROUNDS", 1)
    model = model_of(hua_baldick(2), pricing="convex-hull")
    outcome = model.run_round().outcome
    assert "not exact" in outcome.warnings[0]
    assert model.test_equilibrium().gap.total - outcome.pricing_bound <= 168 + 1e-6


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"pricing": "convex_hull"}, "nearest is 'convex-hull'"),
        ({"pricing": "vcg", "make_whole": True}, "contradicts"),
        ({"design": 7}, "1 to 6"),
        ({"gap": -1}, "gap"),
    ],
)
def test_bad_rules_name_the_cause(fields, message):
    with pytest.raises(InputError, match=message):
        Rules(**fields)


def test_vcg_with_a_single_firm():
    alone = market(10, unit("A", 50, 5))
    with pytest.raises(InfeasibleError, match="A is pivotal"):
        play(alone, pricing="vcg")
    scarce = alone.replace(scarcity=Scarcity(energy=90))
    assert revenues(play(scarce, pricing="vcg")) == approx([900])
