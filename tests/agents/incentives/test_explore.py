"""The search alone, without the exact method's bids."""

from pathlib import Path

import pytest
from pytest import approx

from gridgame.agents.incentives.explore import explore
from gridgame.agents.incentives.probe import Probe
from gridgame.agents.incentives.space import Space
from gridgame.agents.incentives.sweep import sweep
from gridgame.agents.incentives.trials import Trials
from gridgame.agents.round import MarketState, play_round
from gridgame.market.assets.demand.records import Demand
from gridgame.market.assets.records import truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.bundled import load_case
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.misreporting import GROUPS
from gridgame.market.design.rules import Rules
from tests.builders import market, merit_order, unit
from tests.market.bids.test_bids import CASE

GAMES = Path(__file__).parents[2] / "games"


def trials_of(case, *firms, **rules):
    rules = Rules(**{"offer_cap": 100, "gap": 1e-7} | rules)
    assets = [asset for firm in firms for asset in case.firms[firm]]
    return Trials(case, rules, assets, play_round(MarketState(case, rules))[0], 0, None)


def gain(trials, known, budget=600):
    """The search ends once it is within 1% of the known gain."""
    explore(trials, budget, ceiling=trials.baseline.profit + 0.993 * known)
    assert trials.clearings <= budget
    return trials.best_profit - trials.baseline.profit


@pytest.mark.parametrize(
    ("name", "firm", "rules", "known"),
    [
        ("trio", "A", {"offer_cap": 50}, 500),
        ("two-units", "F", {}, 5700),
        ("pocket", "P", {"offer_cap": 200}, 5100),
        ("battery-buyer", "S", {}, 800),
        ("charge-to-lift", "F", {}, 3699),
    ],
)
def test_known_best_responses(name, firm, rules, known):
    assert gain(trials_of(load_case(GAMES / name), firm, **rules), known) >= 0.99 * known


@pytest.mark.parametrize("group", ["energy", "quantity"])
def test_a_monopolist_and_a_monopsonist_by_price_or_amount_alone(group):
    town = Demand(name="T", bus="1", p_max_mw=200, value_per_mwh=100, value_slope=0.5)
    seller = trials_of(market(0, unit("A", 400, 20), demand=[town]), "A", misreport=group)
    assert gain(seller, 3200, budget=8) == approx(3200, rel=0.01)
    # Against a marginal cost of q/2, it buys 200/3 MW in place of 100.
    supply = unit("A", 400, 0, quadratic_cost=0.25)
    buyer = trials_of(market(0, supply, demand=[town]), "T", misreport=group)
    assert gain(buyer, 2500 / 3, budget=40) == approx(2500 / 3, rel=0.01)


def test_a_stepped_offer_keeps_a_unit_on_while_it_sets_the_price():
    # B would take all 50 MW for 2,000. Asking the least for most of them, A prices the last at
    # 100: B's next MW would need its no-load cost of 500.
    case = market(50, unit("A", 100, 10), unit("B", 100, 30, no_load_cost=500))
    assert gain(trials_of(case, "A", misreport="energy"), 50 * 90) == approx(50 * 90, rel=0.01)


@pytest.mark.parametrize("group", GROUPS)
def test_only_the_allowed_group_is_misreported(group):
    tables = {name: own for name, own in CASE.asset_tables.items() if own}
    case = CASE.replace(**{t: [a.replace(owner="F"), *rest] for t, (a, *rest) in tables.items()})
    trials = trials_of(case, "F", misreport=group, gap=1e-3)
    explore(trials, 8)
    stated = {
        each
        for trial in trials.log
        for asset in trials.assets
        for _, each in kind_of(asset).misstated(asset, trial.bid[asset.name], trials.conditions)
    }
    assert stated == {group}


def test_vcg_pays_each_member_of_a_coalition_for_itself():
    # If both ask 0, each is paid for the 50 MW that C would have to sell at 50 without it.
    trials = trials_of(merit_order(), "A", "B", pricing="vcg")
    bids = {asset.name: truthful_bid(asset).replace(linear_cost=0) for asset in trials.assets}
    played = play_round(MarketState(trials.standing.case, trials.standing.rules), bids)[0]
    assert sum(played.accounts[name].revenue for name in "AB") == approx(2 * 2500)
    assert trials.measure(bids, "", 0, "").profit == approx(5000 - played.total_cost)


def test_seeds_come_first_and_a_bound_ends_the_search():
    trials = trials_of(merit_order(), "B")
    seed = {"B": truthful_bid(trials.assets[0]).replace(linear_cost=49.99)}
    explore(trials, 50, [seed], ceiling=1000)
    assert [trial.bid for trial in trials.log] == [seed]


def test_the_same_inputs_give_the_same_bids():
    case = load_case(GAMES / "battery-buyer")
    first, second = trials_of(case, "S"), trials_of(case, "S")
    explore(first, 30), explore(second, 30)
    assert [trial.bid for trial in first.log] == [trial.bid for trial in second.log]


def test_a_seed_is_read_back_into_the_settings_that_made_it():
    conditions = Conditions.of(CASE, Rules(offer_cap=100, misreport=GROUPS))
    change = Adjustment(
        energy_price=[None, 41], withhold_mw=[0.5, 0], withhold_charge=0.25, charge_adder=-4,
        startup_adder=8, no_load_adder=[-8, 0], min_up_h=2, withhold_inertia=[0, 1],
    )  # fmt: skip
    space = Space(CASE.assets, conditions)
    bids = {asset.name: change.bid(asset, conditions) for asset in CASE.assets}
    again = space.bids(space.stance_of(bids))
    for asset in CASE.assets:
        given, read = (
            kind_of(asset).stated_figures(asset, each[asset.name], conditions)
            for each in (bids, again)
        )
        assert all(read[name] == approx(values) for name, values in given.items())


def test_a_sweep_finds_the_one_period_of_many_in_which_a_false_bid_pays():
    # Only at the peak is C's 100 MW at 20 too little, so that asking the cap keeps any sales.
    case = market([50] * 5 + [150] + [50] * 2, unit("A", 100, 10), unit("C", 100, 20))
    probe = Probe(trials_of(case, "A", misreport="energy"), 600, None)
    sweep(probe)
    assert probe.best.profit - probe.trials.baseline.profit == approx(50 * 90 - 100 * 10)
