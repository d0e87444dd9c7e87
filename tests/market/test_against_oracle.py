"""The whole market against brute force, on seeded random cases.

GRIDGAME_ORACLE_SEEDS picks the seeds: a count such as 300, or a range such as 117:118.
"""

import functools
import math
import os

import numpy as np
import pytest
from pytest import approx

from gridgame.agents.model import MarketModel
from gridgame.market.assets.generator.records import Generator
from gridgame.market.base.errors import InfeasibleError
from gridgame.market.case.case import Case
from gridgame.market.case.parts import Load, Scarcity
from gridgame.market.design.rules import Rules
from gridgame.market.products.prices import Prices
from tests.market.random_cases import random_bids, random_market, reordered, scaled
from tests.oracle import Oracle

# Numerically hard: 70 has a price that ties a cost exactly, and 328 needs very accurate prices.
SEEDS = [*range(8), 70, 328, 433, 475]
if asked := os.environ.get("GRIDGAME_ORACLE_SEEDS"):
    SEEDS = list(range(*map(int, asked.split(":"))))
each_seed = pytest.mark.parametrize("seed", SEEDS)


def slack(cost):
    """Dollars of solver error: ten times the gap that the cases are cleared to."""
    return 1e-6 * abs(cost) + 1e-4


@functools.cache
def least_cost(seed):
    return Oracle(*random_market(seed)).least_cost()


@functools.cache
def tested(seed, pricing="restricted"):
    """Return the seed's round and equilibrium tests under one rule."""
    case, rules = feasible_market(seed)
    model = MarketModel(case, rules.replace(pricing=pricing))
    return model.run_round(), model.test_equilibrium()


tested.__test__ = False


@functools.cache
def feasible_market(seed):
    """Return the seed's market, with scarcity prices if it cannot clear without them."""
    case, rules = random_market(seed)
    if least_cost(seed) == math.inf:
        case = with_scarcity(case)
        if Oracle(case, rules).least_cost() == math.inf:
            pytest.skip("an asset's own limits contradict each other")
    return case, rules


def with_scarcity(case):
    return case.replace(scarcity=Scarcity(energy=200, reserve=300, inertia=9))


def commitment_of(cleared):
    plans = cleared.outcome.schedule.assets
    return {g.name: tuple(round(on) for on in plans[g.name].on) for g in cleared.case.generators}


def price_table(prices):
    return np.array(
        [*map(prices.energy.get, sorted(prices.energy)), prices.reserve, prices.inertia]
    )


def test_the_oracle_gives_hua_and_baldicks_second_example():
    units = [
        Generator(name="A", bus="1", p_max_mw=100, linear_cost=60, ramp_mw_per_h=120),
        Generator(
            name="B", bus="1", p_max_mw=100, linear_cost=56, no_load_cost=600, ramp_mw_per_h=60
        ),
    ]
    case = Case(name="ramps", generators=units, loads=[Load(bus="1", mw=(70, 100, 170))])
    oracle = Oracle(case, Rules())
    hull_prices = Prices({"1": np.array([60, 60, 65.6])}, np.zeros(3), np.zeros(3))
    assert oracle.least_cost() == approx(20_960)
    assert oracle.hull_cost() == approx(20_960 - 168)
    assert oracle.dual_value(hull_prices) == approx(20_960 - 168)


@each_seed
@pytest.mark.parametrize("truthful", [True, False], ids=["truthful", "lying"])
def test_cost_and_feasibility_are_those_of_brute_force(seed, truthful):
    case, rules = random_market(seed)
    bids = None if truthful else random_bids(case, seed)
    least = least_cost(seed) if truthful else Oracle(case, rules, bids).least_cost()
    if least == math.inf:
        with pytest.raises(InfeasibleError):
            MarketModel(case, rules).run_round(bids)
        return
    schedule = MarketModel(case, rules).run_round(bids).outcome.schedule
    assert schedule.bid_cost == approx(least, abs=slack(least))
    assert schedule.lower_bound <= least + slack(least)


@each_seed
def test_restricted_prices_lie_between_the_finite_differences(seed):
    cleared, _ = tested(seed)
    case, prices, commitment = cleared.case, cleared.outcome.prices, commitment_of(cleared)
    oracle, rng = Oracle(case, cleared.rules), np.random.default_rng(seed)
    cost = oracle.dispatch_cost(commitment, {})
    assert cleared.total_cost == approx(cost, abs=slack(cost))

    t = int(rng.integers(case.periods))
    posted = {("energy", bus, t): prices.energy[bus][t] for bus in case.buses}
    posted["inertia", None, t] = prices.inertia[t]
    if oracle.uncertain[t]:
        posted["reserve", None, t] = prices.reserve[t]
    step = 0.02
    for key, price in posted.items():
        left, right = (
            (oracle.dispatch_cost(commitment, {key: move}) - cost) / move / case.period_hours
            for move in (-step, step)
        )
        assert left - 1e-3 <= price <= right + 1e-3, key


@each_seed
def test_the_inertia_price_is_the_lowest_valid_one(seed):
    cleared, _ = tested(seed)
    case, commitment = cleared.case, commitment_of(cleared)
    oracle = Oracle(case, cleared.rules)
    step = 1e-2
    less = {("inertia", None, t): -step for t in range(case.periods)}
    saved = oracle.dispatch_cost(commitment, {}) - oracle.dispatch_cost(commitment, less)
    lowest = saved / step / case.period_hours
    assert cleared.outcome.prices.inertia.sum() == approx(lowest, rel=1e-2, abs=2e-3)


@each_seed
def test_best_responses_are_those_of_brute_force(seed):
    cleared, equilibrium = tested(seed)
    oracle, commitment = Oracle(cleared.case, cleared.rules), commitment_of(cleared)
    for asset in cleared.case.assets:
        for test, pattern in (("free", None), ("fixed", commitment.get(asset.name))):
            best = oracle.best_profit(asset, equilibrium.prices, pattern)
            found = equilibrium.responses[test][asset.name].best_profit
            assert found == approx(best, abs=slack(best)), (test, asset.name)


@each_seed
def test_fixed_and_compensated_hold_at_restricted_prices(seed):
    _, equilibrium = tested(seed)
    assert equilibrium.holds("fixed")
    assert equilibrium.holds("compensated")


@each_seed
def test_the_order_of_rows_changes_neither_cost_nor_prices(seed):
    cleared, _ = tested(seed)
    again = MarketModel(reordered(cleared.case), cleared.rules).run_round()
    assert again.total_cost == approx(cleared.total_cost, abs=slack(cleared.total_cost))
    expected = price_table(cleared.outcome.prices)
    assert price_table(again.outcome.prices) == approx(expected, rel=1e-5, abs=1e-5)


@each_seed
@pytest.mark.parametrize("pricing", ["restricted", "relaxed", "convex-hull"])
def test_the_equilibrium_gap_is_cost_less_the_dual_value(seed, pricing):
    cleared, equilibrium = tested(seed, pricing)
    dual = Oracle(cleared.case, cleared.rules).dual_value(equilibrium.prices)
    # The oracle's dual function magnifies any error in a price by its far-off bounds.
    error = 10 * slack(abs(cleared.total_cost) + abs(dual))
    assert equilibrium.gap.total == approx(cleared.total_cost - dual, abs=error)


@each_seed
def test_no_prices_leave_a_smaller_gap_than_convex_hull_prices(seed):
    cleared, equilibrium = tested(seed, "convex-hull")
    oracle, rng = Oracle(cleared.case, cleared.rules), np.random.default_rng(seed)
    cost, gap = cleared.total_cost, equilibrium.gap.total
    error = 10 * slack(cost)
    assert gap == approx(cost - oracle.hull_cost(), abs=error)
    for rule in ("restricted", "relaxed"):
        assert gap <= tested(seed, rule)[1].gap.total + error, rule

    prices, periods = equilibrium.prices, cleared.case.periods
    for size in (0.05, 2):
        # The same move at every bus, or unlimited lines would make the gap trivially huge.
        energy, reserve, inertia = rng.normal(0, size, (3, periods))
        moved = Prices(
            {bus: price + energy for bus, price in prices.energy.items()},
            prices.reserve + reserve * oracle.uncertain,
            np.maximum(prices.inertia + inertia / 10, 0),
        )
        assert gap <= cost - oracle.dual_value(moved) + error


@each_seed
@pytest.mark.parametrize("pricing", ["restricted", "relaxed", "convex-hull", "pay-as-bid", "vcg"])
def test_the_money_balances_and_side_payments_leave_nobody_at_a_loss(seed, pricing):
    case, rules = feasible_market(seed)
    rules = rules.replace(pricing=pricing, make_whole=pricing not in ("pay-as-bid", "vcg"))
    cleared = MarketModel(with_scarcity(case) if pricing == "vcg" else case, rules).run_round()
    settlement = cleared.outcome.settlement
    received = sum(account.revenue for account in cleared.accounts.values())
    assert settlement.from_load.total == approx(received + settlement.congestion_rent, abs=0.005)
    # Under VCG a firm that is forced to run can cost the others more than it brings.
    if pricing != "vcg":
        assert min(account.profit for account in cleared.accounts.values()) >= -1e-6


@each_seed
def test_vcg_leaves_each_firm_the_cost_that_it_saves(seed):
    case, rules = feasible_market(seed)
    case = with_scarcity(case)
    cleared = MarketModel(case, rules.replace(pricing="vcg")).run_round()
    firm, assets = list(case.firms.items())[seed % len(case.firms)]
    without = Oracle(case, rules, absent={asset.name for asset in assets}).least_cost()
    profit = sum(cleared.accounts[asset.name].profit for asset in assets)
    assert profit == approx(without - cleared.total_cost, abs=2 * slack(without)), firm


@each_seed
@pytest.mark.parametrize("factor", [0.01, 1000])
def test_the_size_of_the_system_changes_no_verdict(seed, factor):
    case, rules = feasible_market(seed)
    case = with_scarcity(case)
    cost = MarketModel(case, rules).run_round().total_cost
    model = MarketModel(scaled(case, factor), rules)
    assert model.run_round().total_cost / factor == approx(cost, abs=slack(cost))
    equilibrium = model.test_equilibrium()
    assert equilibrium.holds("fixed")
    assert equilibrium.holds("compensated")
