"""Best responses that were solved by hand, or confirmed by an independent program."""

from pathlib import Path

import pytest
from pytest import approx

from gridgame.agents.incentives.search import search_firm
from gridgame.market.bundled import load_case
from gridgame.market.design.misreporting import GROUPS
from gridgame.market.design.rules import Rules

GAMES = Path(__file__).parents[2] / "games"


def search(name, firm, budget=None, **rules):
    rules = Rules(**{"offer_cap": 100} | rules)
    return search_firm(load_case(GAMES / name), rules, firm, budget=budget)


@pytest.mark.parametrize(
    ("name", "firm", "cap", "known"),
    [
        ("trio", "A", 100, 500),
        ("trio", "B", 100, 1000),
        ("trio", "C", 100, 0),
        ("two-units", "F", 100, 5700),
        ("pocket", "P", 200, 5100),
        ("arbitrage", "S", 100, 2000),
        ("battery-buyer", "S", 100, 800),
        ("charge-to-lift", "F", 100, 3700),
    ],
)
def test_the_bracket_closes_around_the_known_gain(name, firm, cap, known):
    found = search(name, firm, offer_cap=cap)
    assert (found.gain, found.upper_bound) == approx((known, known), rel=0.0025)
    assert found.upper_bound >= known - found.noise


@pytest.mark.parametrize(
    ("name", "firm", "rules", "known"),
    [
        ("battery-makewhole", "S", {"make_whole": True}, 5000),
        ("pivotal", "B", {"pricing": "pay-as-bid"}, 23_500),
        ("locked-in", "J", {"make_whole": True}, 36_000),
        ("false-minimums", "B", {"make_whole": True, "misreport": GROUPS}, 32_000),
    ],
)
def test_false_charges_and_limits_are_found(name, firm, rules, known):
    assert search(name, firm, budget=60, **rules).gain >= 0.99 * known


def test_a_sliver_of_capacity_is_not_called_bounded():
    found = search("sliver", "F", budget=2, pricing="convex-hull")
    assert found.upper_bound is None and "sliver" in found.bound_note


def test_inertia_that_the_design_fixes_is_not_withheld():
    found = search("fixed-inertia", "S", design=3, pricing="vcg")
    assert (found.gain, found.upper_bound) == (0, 0)
