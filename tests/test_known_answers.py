"""Figures from the paper, the literature, and an independent implementation on SCIP."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from gridgame.market.bundled import load_case
from gridgame.market.clearing.valid_prices import ValidPrices
from tests.builders import gains, hua_baldick, model_of, scarf

COSTS = {
    "published": [10839.968, 10830.644, 5328.954, 4831.521, 4780.751, 4713.611],
    "corrected": [10845.198, 10831.948, 5319.322, 4871.063, 4687.624, 4687.619],
}
HULL_GAPS = {
    "published": [0, 0, 249.12, 314.76, 327.73, 293.19],
    "corrected": [0, 0, 188.22, 254.10, 284.86, 286.14],
}
PAPER = [10835.1, 10825.6, 5324.4, 4826.9, 4775.8, 4697.8]
every_variant = pytest.mark.parametrize(
    ("formulation", "design"), [(name, design) for name in COSTS for design in range(1, 7)]
)


@cache
def illustrative(formulation, design):
    return model_of(load_case("illustrative"), formulation=formulation, design=design, gap=1e-7)


@every_variant
def test_illustrative_cost_commitment_verdicts_and_hull_gap(formulation, design):
    model = illustrative(formulation, design)
    played = model.run_round()
    assert played.total_cost == approx(COSTS[formulation][design - 1], abs=1e-3)
    assert played.outcome.schedule.gap <= 1e-7
    if formulation == "published":
        assert played.total_cost == approx(PAPER[design - 1], rel=0.004)
    assert played.outcome.schedule.assets["G4"].on.tolist() == [float(design <= 2)] * 24

    restricted = model.test_equilibrium()
    assert restricted.holds("fixed") and restricted.holds("compensated")
    assert not restricted.holds("free")

    priced = model.reprice(model.rules.replace(pricing="convex-hull")).outcome
    hull = model.test_equilibrium()
    assert hull.gap.total == approx(HULL_GAPS[formulation][design - 1], abs=0.006)
    assert priced.pricing_bound < 1e-3
    assert hull.holds("free") == (design <= 2)
    if design == 1:
        assert priced.prices.inertia.mean() == approx(1.7, abs=0.05)


def test_design_1_prices_and_free_gains():
    model = illustrative("published", 1)
    played = model.run_round()
    prices = played.outcome.prices
    assert not prices.inertia.any()
    assert prices.energy["1"][5:7] == approx([-2.55, -2.55], abs=0.005)
    assert played.accounts["W1"].profit == approx(1255.6, abs=0.05)
    free = gains(model.test_equilibrium())
    assert [free[name] for name in ("G3", "G4")] == approx([2052.1, 4092.2], abs=0.05)
    assert [free["ES1"], free["ES2"]] == approx([0, 0], abs=1e-6)


def test_design_1_gains_of_g1_and_g2_depend_on_which_valid_reserve_price_is_posted():
    model = illustrative("published", 1)
    prices = model.run_round().outcome.prices
    cleared = model.operator.cleared
    valid = ValidPrices.with_fixed_commitment(cleared)
    low, high = np.array([valid.interval("reserve", "1", t) for t in range(24)]).T
    assert prices.reserve == approx(low)
    # In hour 1, G1 makes 3.56 MW and holds the whole share: c1·M + 2·c2·(M·P + S² + M²).
    assert prices.reserve[0] == approx(5 * 0.5 + 2 * 0.001 * (0.5 * 3.56 + 1.25))

    # G1 holds the whole share until hour 9, and G2 later. Each one's gain falls as the price in
    # its hours rises, so the reference's 61.4 and 1076.5 belong to other prices in these ranges.
    def answers(early, late):
        reserve = low + np.where(np.arange(24) < 9, early, late) * (high - low)
        return model.test_equilibrium(replace(prices, reserve=reserve))

    late = brentq(lambda mix: gains(answers(0, mix))["G2"] - 1076.5, 0, 1, xtol=1e-3)
    early = brentq(lambda mix: gains(answers(mix, late))["G1"] - 61.4, 0, 1, xtol=1e-4)
    between = answers(early, late)
    assert between.holds("fixed")
    assert list(gains(between).values())[:4] == approx([61.4, 1076.5, 2052.1, 4092.2], abs=0.05)


def test_ieee118_design_1():
    model = model_of(load_case("ieee118"), design=1, gap=1e-4)
    assert model.run_round().total_cost == approx(2_605_941, rel=1e-4)
    equilibrium = model.test_equilibrium()
    assert equilibrium.holds("fixed") and equilibrium.holds("compensated")


def test_ieee118_design_6():
    model = model_of(load_case("ieee118"), gap=1e-3)
    schedule = model.run_round().outcome.schedule
    assert 2_253_812 <= schedule.bid_cost <= 2_253_926 * (1 + 1e-3)
    assert schedule.lower_bound <= 2_253_926 and schedule.gap <= 1e-3
    equilibrium = model.test_equilibrium()
    assert equilibrium.holds("fixed") and equilibrium.holds("compensated")


@pytest.mark.parametrize(
    ("load", "cost", "price", "gap"),
    [
        (1, 32, 44 / 7, 25.714),
        (10, 65, 44 / 7, 2.143),
        (22, 142, 44 / 7, 3.714),
        (61, 388, 6.3125, 3.875),
    ],
)
def test_scarf(load, cost, price, gap):
    model = model_of(scarf(load), pricing="convex-hull")
    played = model.run_round()
    assert played.total_cost == approx(cost)
    assert played.outcome.prices.energy["1"] == approx([price])
    assert model.test_equilibrium().gap.total == approx(gap, abs=5e-4)


@pytest.mark.parametrize(
    ("example", "pricing", "cost", "price", "free"),
    [
        (1, "restricted", 1850, 50, [100, 1900]),
        (1, "convex-hull", 1850, 12, [1430, 0]),
        (2, "restricted", 20960, 60, [0, 560]),
        (2, "convex-hull", 20960, 65.6, [168, 0]),
    ],
)
def test_hua_and_baldick(example, pricing, cost, price, free):
    model = model_of(hua_baldick(example), pricing=pricing)
    played = model.run_round()
    assert played.total_cost == approx(cost)
    assert played.outcome.prices.energy["1"][-1] == approx(price)
    assert list(gains(model.test_equilibrium()).values()) == approx(free, abs=1e-5)
