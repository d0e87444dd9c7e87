import os

import numpy as np
import pytest
from pytest import approx

import gridgame
from gridgame.agents.round import MarketState, play_round
from gridgame.agents.strategies.learner import default_actions
from gridgame.market.assets.generator.records import GeneratorBid
from gridgame.market.assets.records import truthful_bid
from gridgame.market.base.errors import BidError, InfeasibleError, InputError, SolverError
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.bids.given import as_bid
from gridgame.market.bids.projection import nearest_allowed
from gridgame.market.bids.validation import check_bid
from gridgame.market.case.parts import Scarcity
from gridgame.market.checker import check_outcome
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.misreporting import GROUPS
from gridgame.market.design.rules import Rules
from tests.builders import battery, grid_of_50_hz, market, merit_order, outputs, play, unit
from tests.market.bids.test_bids import ASSETS, CASE
from tests.market.random_cases import random_market
from tests.oracle import Oracle


def under(*groups, case=CASE, **rules):
    return Conditions.of(case, Rules(misreport=groups, offer_cap=50, **rules))


def test_groups_are_read_in_any_form_and_order():
    for given in ("quantity, energy", ["quantity", "energy", "energy"], {"energy", "quantity"}):
        assert Rules(misreport=given).misreport == ("energy", "quantity")
    for given, reason in (("enrgy", "enrgy.*energy"), ("", "no group"), ([], "no"), (3, "give")):
        with pytest.raises(InputError, match=f"misreport.*{reason}"):
            Rules(misreport=given)


@pytest.mark.parametrize(
    ("name", "fields", "group"),
    [
        ("A", {"quadratic_cost": 0}, "energy"),
        ("A", {"cost_curve": [(0, 30), (50, 1030), (100, 3030)]}, "energy"),
        ("A", {"max_mw": (100, 99)}, "quantity"),
        ("A", {"shutdown_cost": 1}, "fixed-costs"),
        ("A", {"max_share": 0.5}, "services"),
        ("A", {"ramp_mw_per_h": 500}, "parameters"),
        ("K", {"cost_curve": [(0, 15), (20, 215), (50, 815)]}, "fixed-costs"),
        ("K", {"cost_curve": [(10, 110), (30, 310), (50, 710)]}, "energy"),
        ("M", {"cost_curve": [(10, 905), (40, 3605)]}, "fixed-costs"),
        ("S", {"charge_cost": -3}, "energy"),
        ("S", {"max_charge_mw": 0}, "quantity"),
        ("W", {"inertia_price": 0.1}, "services"),
    ],
)
def test_a_false_field_needs_its_group_and_no_other(name, fields, group):
    asset, others = ASSETS[name], under(*set(GROUPS) - {group})
    bid = as_bid(asset, fields, under(group))
    with pytest.raises(BidError, match=f"{name} is refused: .*{next(iter(fields))}.*group {group}"):
        check_bid(asset, bid, others)
    check_bid(asset, nearest_allowed(asset, bid, others), under("services"))


def test_the_truth_spelt_out_is_no_misreport():
    as_bid(ASSETS["A"], {"max_mw": 100, "p_min_mw": (0, 0), "min_up_h": 0}, under("services"))


def test_any_bid_is_brought_within_the_rules():
    rng = np.random.default_rng(0)
    for _ in range(40):
        conditions = under(*rng.choice(GROUPS, 3))
        for asset in CASE.assets:
            fields = {
                name: rng.normal(size=1 if "_h" in name else 2) * 10 ** rng.uniform(0, 4)
                for name in asset.bid_type.model_fields
            }
            if "cost_curve" in fields:
                curve = np.column_stack([[5, 20, 30], rng.normal(size=3) * 900]).tolist()
                fields["cost_curve"] = [(), curve, [(), curve]][rng.integers(3)]
                fields["cold_starts"] = np.abs(rng.normal(size=(2, 2)) * [3, 900]).tolist()
            bid = nearest_allowed(asset, asset.bid_type(**fields), conditions)
            check_bid(asset, bid, conditions)
            assert nearest_allowed(asset, truthful_bid(asset), conditions) == truthful_bid(asset)


def test_a_stepped_offer_in_one_period_is_paid_as_stated():
    case = market([50, 50], unit("A", 100, 10, quadratic_cost=0.1, no_load_cost=30))
    steps = Adjustment(energy_steps=[(20, 15), (100, 40)], periods=[2])
    played = play(case, {"A": steps}, pricing="pay-as-bid", misreport="energy")
    assert played.accounts["A"].revenue == approx(30 + 500 + 250 + 30 + 20 * 15 + 30 * 40)


def test_adjustments_by_period_and_of_costs_that_are_zero():
    change = Adjustment(energy_price=[None, 45], withhold_fraction=[0.5, 0], shutdown_adder=7)
    bid = change.bid(ASSETS["A"], under(*GROUPS))
    assert (bid.linear_cost, bid.quadratic_cost) == ((20, 45), (0.1, 0))
    assert (bid.max_mw, bid.shutdown_cost) == ((50, 100), 7)
    stored = Adjustment(charge_adder=-5, withhold_charge=1).bid(ASSETS["S"], under(*GROUPS))
    assert (stored.charge_cost, stored.max_charge_mw, stored.max_discharge_mw) == (-5, 0, None)
    with pytest.raises(BidError, match="markup has 3 values for 2 periods"):
        Adjustment(markup=[0, 1, 2]).bid(ASSETS["A"], under("energy"))
    with pytest.raises(InputError, match="another name"):
        Adjustment(withhold_mw=0.1, withhold_fraction=0.2)


def test_declared_minimums_are_cleared_and_made_whole():
    case = market([120, 60, 60], unit("A", 100, 10), unit("B", 100, 40))
    bid = {"p_min_mw": 50, "min_up_h": 2}
    played = play(case, {"B": bid}, misreport="parameters", make_whole=True)
    assert outputs(played)["B"] == approx([50, 50, 0])
    assert played.accounts["B"].revenue == approx(100 * 40)
    truthful = play(case, misreport="parameters")
    with pytest.raises(SolverError, match="lower limit"):
        check_outcome(case, played.rules, played.bids, truthful.outcome)


@pytest.mark.parametrize("seed", range(int(os.environ.get("GRIDGAME_ORACLE_SEEDS", 4))))
def test_declared_limits_clear_as_brute_force_does(seed):
    case, rules = random_market(seed)
    case = case.replace(scarcity=Scarcity(energy=200, reserve=300, inertia=9))
    rules, rng = rules.replace(misreport=GROUPS), np.random.default_rng(seed)
    bids = {asset.name: truthful_bid(asset) for asset in case.assets}
    for each in case.generators:
        limits = {
            "p_min_mw": rng.uniform(-0.3, 0.7, case.periods) * each.p_max_mw,
            "ramp_mw_per_h": rng.uniform(0, each.rating_mw),
            "min_up_h": rng.integers(4),
            "min_down_h": rng.integers(4),
        }
        change = Adjustment(**{name: at for name, at in limits.items() if rng.random() < 0.6})
        bids[each.name] = change.bid(each, Conditions.of(case, rules))
    try:
        cost = play_round(MarketState(case, rules), bids)[0].outcome.schedule.bid_cost
    except InfeasibleError:
        cost = np.inf
    assert cost == approx(Oracle(case, rules, bids).least_cost(), rel=1e-5, abs=1e-3)


def test_a_declared_minimum_does_not_loosen_the_start_up_limit():
    case = market([80], unit("A", 100, 10, ramp_mw_per_h=30), unit("B", 100, 40))
    made = [outputs(play(case, {"A": {"p_min_mw": mw}}, misreport=GROUPS))["A"] for mw in (20, 60)]
    assert made == [approx([30]), approx([0])]
    with pytest.raises(BidError, match="ramp_mw_per_h is 31"):
        play(case, {"A": {"ramp_mw_per_h": 31}}, misreport=GROUPS)


def test_declared_limits_start_from_the_state_that_the_last_round_left():
    case = market([80], unit("A", 100, 50), unit("B", 100, 60))
    state = MarketState(case, Rules(misreport=GROUPS), carries=("generators",))
    bid = {"linear_cost": 90, "ramp_mw_per_h": 10}
    played, _ = play_round(play_round(state)[1], {"A": bid})
    assert outputs(played)["A"] == approx([70])


def test_no_declared_limit_excuses_a_must_run_unit():
    case = market([30], unit("M", 40, 90, must_run=True, initial_hours=2), unit("B", 100, 10))
    with pytest.raises(BidError, match="min_down_h is 3"):
        play(case, {"M": {"min_down_h": 3}}, misreport=GROUPS)
    with pytest.raises(InfeasibleError, match="p_min_mw that M declares"):
        play(case, {"M": {"p_min_mw": 40}}, misreport=GROUPS)


@pytest.mark.parametrize("field", ["max_inertia_s", "max_discharge_mw", "max_charge_mw"])
def test_fixed_inertia_is_an_obligation(field):
    store = battery(inertia_max_s=5, energy_initial_mwh=5)
    case = market(
        [50], unit("A", 100, 20, inertia_s=9), storage=[store], frequency=grid_of_50_hz(1)
    )
    played = play(case, {"S": {field: 0}}, design=3)
    assert played.outcome.schedule.assets["S"].inertia_s == approx([5])
    assert any(field in each and "obligation stands" in each for each in played.outcome.warnings)
    everything = Adjustment(withhold_inertia=1, withhold_mw=1, withhold_charge=1)
    assert not play(case, {"S": everything}, design=3).outcome.warnings


def test_menus_and_strategies_obey_the_rule():
    case = merit_order()
    menu = default_actions(case.firms["A"], under("quantity", case=case))
    assert menu == (Adjustment(), Adjustment(withhold_mw=0.25), Adjustment(withhold_mw=0.5))
    for strategy in (
        "markup",
        "price-following",
        {"strategy": "exp3", "actions": {"energy_adder": [0, 1]}},
        {"strategy": "replay", "bids": {"A": {"linear_cost": 21}}},
    ):
        with pytest.raises(InputError, match="group energy"):
            gridgame.simulate({"case": case, "firms": {"A": strategy}}, misreport="quantity")


def test_the_rule_and_the_alias_reach_games_and_their_commands():
    firms = {
        "A": {"strategy": "withholding", "withhold_fraction": 0.6},
        "B": {"strategy": "exp3", "actions": [{}, {"withhold_fraction": 0.1}]},
        "C": {"strategy": "exp3", "actions": {"withhold_fraction": [0, 0.1]}},
    }
    game = {"case": merit_order(), "rounds": 1, "firms": firms, "final_search": {"bids": 0}}
    for result in (
        gridgame.simulate(game, misreport="quantity,services"),
        gridgame.sweep(game, grid={"rules.design": [1]}, misreport=["services", "quantity"]),
        gridgame.clear(merit_order(), misreport="services,quantity"),
    ):
        assert "--misreport quantity,services" in result.provenance.command
    swept = gridgame.sweep(game, grid={"rules.misreport": [["quantity"], "energy,quantity"]})
    assert (swept.summary["runs"], swept.summary["failed"]) == (2, 0)


def test_a_curve_must_be_alone_in_its_period():
    bid = GeneratorBid(cost_curve=[(), [(0, 0), (9, 9)]], linear_cost=(1, 2))
    with pytest.raises(BidError, match="give either"):
        check_bid(ASSETS["A"], bid, under(*GROUPS))
