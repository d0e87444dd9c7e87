"""Markets that strain the solvers or the model, against brute force.

GRIDGAME_HARD_SEEDS picks the seeds of each kind: a count such as 125, or a range such as 17:18.
"""

import math
import os

import numpy as np
import pytest
from pytest import approx

from gridgame.agents.model import MarketModel
from gridgame.market.base.errors import InfeasibleError
from gridgame.market.products.prices import Prices
from tests.market import hard_cases
from tests.oracle import Oracle

SEEDS = range(*map(int, os.environ.get("GRIDGAME_HARD_SEEDS", "2").split(":")))
CASES = [(kind.__name__, seed) for kind in hard_cases.KINDS for seed in SEEDS]
# Margins of billions that cancel but for rounding, a negligible square, and a 30 mW unit.
CASES += [("any_scale", 102), ("tiny_rating", 75), ("tiny_rating", 109)]
# The choice among valid prices fails here if it starts from a far corner of their set.
CASES += [("huge_rating", 10)]
# Ratings are at most 40 MW, so this is the feasibility tolerance.
GIVE = 4e-5


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_cost_prices_and_verdicts_are_those_of_brute_force(kind, seed):
    hard = getattr(hard_cases, kind)(seed)
    oracle, dollar = Oracle(hard.twin, hard.rules), hard.mw * hard.price
    most, model = oracle.least_cost(), MarketModel(hard.case, hard.rules)
    try:
        played = model.run_round()
    except InfeasibleError:
        assert most == math.inf
        return
    production = sum(abs(account.cost) for account in played.accounts.values()) / dollar
    error = 1e-4 + 1e-6 * production + 1e-6 * played.outcome.schedule.shortage.cost / dollar
    if kind == "huge_valuation":
        # The oracle's own solver is accurate to 10⁻⁹ MW, at whatever those are worth.
        error += 1e-9 * max(hard.case.scarcity.energy or 0, hard.case.generators[-1].linear_cost)
    least = Oracle(hard.twin, hard.rules, give=GIVE).least_cost() if kind == "near_match" else most
    assert least - error <= played.total_cost / dollar <= most + error

    tested = model.test_equilibrium()
    assert tested.holds("fixed") and tested.holds("compensated")
    assert_free_gains_are_those_of_brute_force(hard, oracle, tested)
    if kind == "empty_buses":
        assert_prices_are_the_twins(hard, played)
    for rule in ("relaxed", "convex-hull"):
        outcome = model.reprice(hard.rules.replace(pricing=rule)).outcome
        assert_free_gains_are_those_of_brute_force(hard, oracle, model.test_equilibrium())
    # The solvers give prices to 10⁻⁸ $/MWh, which shows in the proved bound on a huge rating.
    rounding = 1e-8 * hard.case.system_rating_mw * hard.case.periods * hard.case.period_hours
    assert outcome.pricing_bound <= 1e-6 * max(abs(played.total_cost), dollar, 1) + rounding


def assert_free_gains_are_those_of_brute_force(hard, oracle, tested):
    posted, dollar = tested.prices, hard.mw * hard.price
    prices = Prices(
        {bus: price / hard.price for bus, price in posted.energy.items()},
        posted.reserve / dollar,
        posted.inertia / hard.price,
    )
    for asset, real in zip(hard.twin.assets, hard.case.assets, strict=True):
        response = tested.responses["free"][asset.name]
        best = oracle.best_profit(asset, prices)
        error = response.tolerance / dollar + 1e-6 * abs(best) + 1e-4
        if asset != real and dollar == 1:
            # The twin of a huge unit can do no more than the unit itself.
            gain = best - response.scheduled_profit
            assert response.best_profit >= best - error
            assert response.deviates or gain <= 1e-2 * asset.linear_cost
        else:
            assert response.best_profit / dollar == approx(best, abs=error), asset.name


def assert_prices_are_the_twins(hard, played):
    twin = MarketModel(hard.twin, hard.rules).run_round().outcome
    commitments = (
        [plans.assets[unit.name].on for unit in hard.twin.generators]
        for plans in (twin.schedule, played.outcome.schedule)
    )
    if not np.array_equal(*commitments):
        pytest.skip("two commitments tie")
    prices = played.outcome.prices
    for bus in hard.twin.buses:
        assert prices.energy[bus] == approx(twin.prices.energy[bus], rel=1e-5, abs=1e-5), bus
    assert prices.reserve == approx(twin.prices.reserve, rel=1e-5, abs=1e-5)
    assert prices.inertia == approx(twin.prices.inertia, rel=1e-5, abs=1e-5)
