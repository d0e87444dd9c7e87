"""The merit order against the solvers, on round numbers that tie and that fall on corners."""

import os
import re
import warnings
from dataclasses import fields, is_dataclass
from typing import get_args

import numpy as np
import pytest

from gridgame.agents.auction import Auction
from gridgame.market import Adjustment, Case, Demand, Generator, Line, Load, Rules, WindFarm
from gridgame.market.base.errors import GridgameError
from gridgame.market.clearing import commit
from gridgame.market.clearing.merit_order import merit_order
from gridgame.market.clearing.problem import MarketProblem
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.misreporting import Group
from gridgame.market.design.pricing_rules import PRICING_RULES
from gridgame.market.pricing import vcg
from tests.market.random_cases import Dice

SEEDS = range(int(os.environ.get("GRIDGAME_MERIT_SEEDS", "60")))


def generator(dice, name, bus):
    most = dice.near(20, 50, 50, 100)
    unit = dice.some(0.25, quadratic_cost=dice.near(0.05, 0.1), inertia_s=5, initial_on=True)
    unit |= dice.some(0.1, shutdown_cost=30, min_up_h=2, ramp_mw_per_h=dice.one_of(200, 200, 10))
    unit |= {"linear_cost": dice.near(-10, 0, 20, 20, 30, 30, 40)}
    if dice.chance(0.2):
        unit |= {"must_run": True, "p_min_mw": dice.one_of(-10, 0, 10, most)}
        unit |= dice.some(0.5, no_load_cost=100, startup_cost=50)
    elif dice.chance(0.25):
        unit |= dice.some(0.5, p_min_mw=dice.one_of(-20, 10, most), no_load_cost=100)
        unit |= dice.some(0.2, startup_cost=100)
    if dice.chance(0.25):
        slopes = sorted(dice.series(3, 10, 20, 30, 40))
        costs = np.cumsum([0, *np.multiply(slopes, [10, 10, 30])])
        unit |= {"cost_curve": list(zip([0, 10, 20, 50], costs, strict=True))}
        unit |= {"linear_cost": 0, "quadratic_cost": 0, "no_load_cost": 0}
    return Generator(name=name, bus=bus, p_max_mw=most, **unit)


def market(seed):
    dice = Dice(seed)
    dice.round_numbers |= dice.chance(0.6)
    periods, buses = dice.one_of(1, 1, 2, 3), "abc"[: dice.one_of(1, 1, 1, 2, 3)]
    units = [generator(dice, f"G{n}", dice.choice(buses)) for n in range(dice.randint(1, 5))]
    units[0] = units[0].replace(owner=dice.choice(units).name)
    tables = {
        "loads": [Load(bus=b, mw=dice.series(periods, -10, 0, 10, 20, 50, 50, 100)) for b in buses]
    }
    if dice.chance(0.35):
        farm = {"forecast_mw": dice.series(periods, 0, 10, 50), "curtailable": dice.chance(0.7)}
        tables["wind"] = [WindFarm(name="W", bus=dice.choice(buses), p_max_mw=50, **farm)]
    if dice.chance(0.4):
        wants = {"value_per_mwh": dice.near(20, 30, 40, 100), "p_max_mw": dice.near(20, 50, 1e4)}
        wants |= dice.some(0.5, value_slope=dice.near(0.2, 1))
        tables["demand"] = [Demand(name="D", bus=dice.choice(buses), **wants)]
    if dice.chance(0.5):
        line = {"from_bus": "a", "reactance_pu": 0.1, "limit_mw": dice.one_of(None, 50, 500)}
        tables["lines"] = [Line(name=f"to {bus}", to_bus=bus, **line) for bus in buses[:0:-1]]
    tables |= dice.some(0.6, scarcity={"energy": dice.one_of(30, 40, 1000)})
    limits = {"nominal_hz": 50, "max_rocof_hz_per_s": 0.5, "max_deviation_hz": 0.5}
    tables |= dice.some(0.1, frequency=limits | {"min_inertia_s": dice.one_of(0.5, 5)})
    case = Case(name="m", generators=units, period_hours=dice.one_of(1, 1, 0.25), **tables)
    rules = Rules(
        pricing=dice.choice([*PRICING_RULES, "restricted"]), gap=0, misreport=get_args(Group)
    )
    rules = rules.replace(make_whole=rules.posts_prices and dice.chance(0.2))
    bids = {}
    for asset in case.assets:
        change = dice.some(0.2, markup=0.5, withhold_mw=dice.one_of(0.5, 1), periods=[1])
        change |= dice.some(0.1, energy_price=30) | dice.some(0.04, p_min_mw=10, ramp_mw_per_h=10)
        bids[asset.name] = Adjustment(**change).bid(asset, Conditions.of(case, rules))
    return case, rules, bids


def flat(value, path=""):
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if not isinstance(value, dict):
        return {path: value}
    return {k: v for key, each in value.items() for k, v in flat(each, f"{path}.{key}").items()}


def cleared(case, rules, bids):
    vcg._cost_of.cache_clear()
    try:
        return flat(Auction(case, rules, bids, 0, None).settled(rules))
    except GridgameError as error:
        return {"error": repr(error)}


@pytest.fixture(autouse=True)
def quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


@pytest.mark.parametrize("seed", SEEDS)
def test_it_agrees_with_the_solvers(seed, monkeypatch):
    case, rules, bids = market(seed)
    quick = cleared(case, rules, bids)
    for module in (commit, vcg):
        monkeypatch.setattr(module, "merit_order", lambda _: None)
    general = cleared(case, rules, bids)
    assert list(quick) == list(general)
    # A share of a cost of 0 is all rounding. The bound behind it is compared.
    general.pop(".schedule.gap", None)
    for name, value in general.items():
        if name == ".warnings":
            # An amount that ends in a 5 may be printed a digit up or down.
            ours, theirs = (re.split(r"(\d+\.\d+)", " ".join(w)) for w in (quick[name], value))
            assert ours[::2] == theirs[::2]
            assert np.double(ours[1::2]) == pytest.approx(np.double(theirs[1::2]), rel=2e-5)
        elif name == ".drew_lots":
            # The solvers also draw among like prices where no other deal is as cheap.
            assert quick[name] <= value
        elif isinstance(value, float | np.ndarray):
            dollars = "settlement" in name or "bound" in name
            assert quick[name] == pytest.approx(value, abs=1e-3 if dollars else 1e-5), name
        else:
            assert quick[name] == value, name


def test_the_random_markets_reach_it_with_many_valid_prices():
    found = [merit_order(MarketProblem(*market(seed))) for seed in range(100)]
    assert sum(each is not None for each in found) > 30
    assert sum(each.chose_commitment for each in found if each) > 5
    assert sum(each.lowest != each.highest for each in found if each) > 5


@pytest.mark.parametrize(
    ("load_mw", "outputs", "price"),
    [(60, [60, 0, 0], 10), (100, [100, 0, 0], 10), (160, [100, 20, 40], 30)],
)
def test_ties_are_shared_by_size_and_the_last_offer_sets_the_price(load_mw, outputs, price):
    offers = {"A": (100, 10), "B": (50, 30), "C": (100, 30)}
    units = [Generator(name=n, bus="1", p_max_mw=p, linear_cost=c) for n, (p, c) in offers.items()]
    case = Case(name="m", generators=units, loads=[Load(bus="1", mw=[load_mw])])
    bids = {unit.name: unit.bid_type(linear_cost=unit.linear_cost) for unit in units}
    auction = Auction(case, Rules(), bids, 0, None)
    outcome = auction.settled(Rules())
    assert auction.cleared.merit_order is not None
    assert [plan.output_mw[0] for plan in outcome.schedule.assets.values()] == outputs
    assert outcome.prices.energy["1"][0] == price
    assert auction.non_unique_prices(Rules()) == ({"energy": (1,)} if load_mw == 100 else {})
