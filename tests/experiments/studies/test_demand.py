"""Price-responsive demand in every study. Inverse demand is 100 − 0.5·q, and energy costs 20."""

import pytest
from pytest import approx

from gridgame import (
    Experiment,
    clear,
    compare,
    explain,
    incentives,
    load_result,
    stress,
    sweep,
    verify,
)
from gridgame.experiments.dashboard.hand_bids import describe_tries, levers_of, try_bid
from gridgame.market.assets.demand.records import Demand
from gridgame.market.design.rules import Rules
from tests.builders import battery, farm, market, model_of, unit


def buyer(**fields):
    curve = {"p_max_mw": 200, "value_per_mwh": 100, "value_slope": 0.5}
    return Demand(name="D", bus="1", **curve | fields)


def monopoly(load=0, **fields):
    return market(load, unit("A", 400, 20), demand=[buyer()], **fields)


@pytest.mark.parametrize("study", [clear, verify])
def test_truthful_play_trades_160_mw_at_20(study):
    result = study(monopoly())
    assert result.summary["prices"]["energy"]["1"] == approx([20])
    figures = ("total_cost", "consumer_payment", "welfare", "consumer_surplus")
    assert [result.summary[name] for name in figures] == approx([3200, 3200, 6400, 6400])
    (row,) = result.tables["buyers"].itertuples()
    assert (row.bought_mw, row.most_mw, row.marginal_value) == approx((160, 200, 20))
    assert "Welfare is $6,400.00: the buyers' benefit of $9,600.00" in result.verdict
    assert result.holds is not False


def test_fixed_load_costs_welfare_and_is_read_apart_from_buyers():
    result = clear(monopoly(50))
    assert (result.welfare, result.consumer_surplus) == approx((6400 - 50 * 20, 6400))
    assert "1 generator (400 MW) and 1 buyer (200 MW)" in result.verdict
    assert "The peak load is 50 MW, in period 1. That leaves out buyers." in result.verdict
    assert "Welfare" not in clear(market(50, unit("A", 400, 20))).verdict


def test_at_a_price_of_60_the_buyer_would_halve_its_purchase():
    # Its surplus is 0.25 · 80² = 1,600 at 80 MW, and 9,600 − 60 · 160 = 0 on its schedule.
    result = verify(monopoly(), prices={"energy": {"1": [60]}, "reserve": [0], "inertia": [0]})
    assert "- D would gain $1,600.00: buy less energy in period 1." in result.verdict


def test_demand_and_not_a_cap_limits_the_monopolist():
    result = incentives(monopoly(), firms=["A"])
    firm = result.summary["firms"]["A"]
    assert firm["gain"] == approx(3200, rel=1e-3)
    # At 80 MW and 60 $/MWh, the buyer keeps 1,600 and the seller earns 3,200.
    losses = [firm["cost_to_system"], firm["consumer_surplus_lost"]]
    assert losses == approx([1600, 4800], rel=0.03)
    assert "Demand limits what a seller gains" in result.verdict
    assert "depends on the offer cap" not in result.verdict and not firm["pivotal"]


def test_a_cap_below_the_monopoly_price_is_named():
    result = incentives(monopoly(), firms=["A"], bids=10, offer_cap=40)
    assert "under an offer cap of 40 $/MWh" in result.verdict


def test_designs_are_ranked_by_welfare_although_the_better_one_costs_more():
    # Alone, A holds back 1.645 · 10 MW for reserve. With the battery's reserve it sells all 100.
    store = battery(discharge_max_mw=50, charge_max_mw=50)
    wind = farm([20], error_std_mw=10)
    case = market(0, unit("A", 100, 20), demand=[buyer()], wind=[wind], storage=[store])
    result = compare(case, design=[1, 2], pricing="restricted")
    designs, sold = result.summary["designs"], (120 - 16.4485, 120)
    assert [each["welfare"] for each in designs.values()] == approx(
        [100 * q - q**2 / 4 - 20 * (q - 20) for q in sold], rel=1e-5
    )
    assert designs["2"]["total_cost"] > designs["1"]["total_cost"]
    assert designs["2"]["rules"]["restricted"]["consumer_surplus"] == approx(120**2 / 4)
    assert result.verdict.startswith("Design 2 gives most welfare, $6,400.00")
    assert set(result.figures("costs", "rules", "money_by_kind")) == {
        "costs",
        "rules",
        "money_by_kind",
    }


def test_a_marginal_buyer_is_said_to_buy_less():
    result = explain(market(0, unit("A", 100, 20), demand=[buyer()]), period=1)
    assert result.summary["prices"]["energy"]["price"] == approx(50)
    assert "comes from D buying less (100%)" in result.verdict


def test_stress_holds_buyers_to_their_schedules():
    # A is full: its 1.645 deviations of headroom are passed in 5% of samples.
    case = market(0, unit("A", 100, 20), demand=[buyer()], wind=[farm([20], error_std_mw=2)])
    result = stress(case, samples=20_000)
    low, high = result.summary["worst_violation_interval"]["generator_upper"]
    assert low < 0.05 < high
    assert "buyers do not respond" in result.verdict


def test_a_saved_result_draws_its_buyers(tmp_path):
    saved = load_result(clear(monopoly([0, 300])).save(tmp_path))
    legends = {
        name: [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
        for name, figure in saved.figures("prices", "buyers", "profits").items()
    }
    assert legends["prices"] == ["a buyer is marginal"]
    assert "D" in legends["buyers"] and "buyer's benefit" in legends["profits"]


def test_the_monopoly_bid_by_hand():
    assert levers_of(monopoly(), Rules(), "D") == ["markup", "energy_adder", "withhold_mw"]
    tried = try_bid(model_of(monopoly()), "A", {"energy_adder": 40}, against=None, rivals="")
    assert tried.gain == approx(3200)
    verdict = describe_tries([tried], 0).verdict
    assert "- Welfare: $4,800.00 with this bid, $6,400.00 truthfully." in verdict


def test_a_sweep_over_a_buyers_value_measures_welfare():
    # Welfare is (v − 20)² / (2 · 0.5).
    game = Experiment(case=monopoly(), rounds=1, final_search={"bids": 0})
    result = sweep(game, grid={"case.demand.D.value_per_mwh": [60, 100]}, show="welfare")
    assert result.tables["overview"]["welfare"].tolist() == approx([1600, 6400])
