"""A kind and a product that are defined only here go through every study."""

import pytest
from pytest import approx

import gridgame
from gridgame import Scarcity
from tests.builders import market, model_of, unit
from tests.toys.diesel import Diesel, DieselShape

pytestmark = pytest.mark.usefixtures("toys")


def engines(**fields):
    """D makes 30 MW and holds 20 ready. Each MW held costs it the 30 $/MWh that it would earn."""
    engine = Diesel(name="D", bus="1", p_max_mw=50, tank_mwh=99, linear_cost=20, no_load_cost=40)
    return market(80, unit("A", 100, 50), diesels=[engine], **{"headroom_required_mw": 20} | fields)


def test_clear_and_verify(tmp_path):
    result = gridgame.verify(engines())
    assert result.total_cost == approx(40 + 30 * 20 + 50 * 50)
    assert result.summary["prices"]["headroom"] == approx([30])
    assert result.round.accounts["D"].profit == approx(50 * 30 - 40)
    assert result.round.consumer_payment == approx(80 * 50 + 20 * 30)
    assert all(result.verdicts.values())
    revenues = result.tables["revenues"].set_index(["agent", "product"])["revenue"]
    assert revenues["D", "headroom"] == approx(600)
    assert "headroom" in (result.save(tmp_path / "out") / "report.html").read_text(encoding="utf-8")
    assert gridgame.clear(engines(), pricing="pay-as-bid").round.accounts["D"].profit == approx(0)


def test_shortage_and_infeasibility():
    with pytest.raises(Exception, match="headroom is short by 10 MW in period 1"):
        gridgame.clear(engines(headroom_required_mw=60))
    short = gridgame.verify(engines(headroom_required_mw=60, scarcity=Scarcity(headroom=70)))
    assert short.total_cost == approx(40 + 80 * 50 + 10 * 70)
    assert short.equilibrium_gap == approx(0, abs=1e-5)


def test_explain():
    prices = gridgame.explain(engines(), period=1).summary["prices"]
    assert prices["headroom"]["price"] == approx(30)
    assert prices["headroom"]["set_by"] == approx({"D": 1})


def test_incentives():
    # By asking 100 for energy, D is used for none and holds the headroom for nothing. Offering less
    # only loses sales. So its one gain is from asking less, which raises the headroom price: at an
    # ask of -100 the 20 MW earn 150 each.
    found = gridgame.incentives(engines(), firms=["D"], offer_cap=100, bids=30, jobs=1)
    assert found.firms["D"].gain == approx(20 * (150 - 30))


def test_simulate(tmp_path):
    firms = {"D": {"strategy": "markup", "markup": 0.5}, "A": "price-following"}
    game = gridgame.Experiment(case=engines(), firms=firms, rounds=2, final_search={"bids": 2})
    result = gridgame.simulate(game, checkpoint=tmp_path / "saved")
    profits = result.tables["profits"].query("agent == 'D'")
    assert profits["profit"].tolist() == approx([30 * 30 + 20 * 20 - 40] * 2)
    assert (result.save(tmp_path / "out") / "report.html").exists()


def test_files(tmp_path):
    case = engines(scarcity=Scarcity(headroom=70))
    gridgame.write_case(case, tmp_path / "case")
    assert gridgame.load_case(tmp_path / "case") == case


def short_of_fuel():
    """Being on lets D make 10 MWh at most, so each truly costs 100 / 10, and not 100 / 50."""
    engine = Diesel(name="D", bus="1", p_max_mw=50, tank_mwh=10, no_load_cost=100)
    return market(5, unit("A", 100, 40), diesels=[engine])


def test_a_relaxation_that_is_not_the_hull_still_gets_true_convex_hull_prices():
    model = model_of(short_of_fuel(), pricing="relaxed")
    assert model.run_round().outcome.prices.energy["1"] == approx([2])
    outcome = model.reprice({"pricing": "convex-hull"}).outcome
    assert outcome.prices.energy["1"] == approx([10])
    assert outcome.pricing_bound == approx(0, abs=1e-5) and not outcome.warnings
    assert model.test_equilibrium().gap.total == approx(50)


def test_a_false_claim_to_be_the_hull_gets_a_warning_where_the_prices_expose_it(monkeypatch):
    monkeypatch.setattr(DieselShape, "relaxation_is_hull", True)
    case = market(25, unit("A", 100, 40, no_load_cost=100), diesels=short_of_fuel().diesels)
    (warning,) = model_of(case, pricing="convex-hull").run_round().outcome.warnings
    # The schedule costs 800. At 41 $/MWh the load pays 1,025, and D could earn 310.
    assert "may be up to $85.00 above" in warning
