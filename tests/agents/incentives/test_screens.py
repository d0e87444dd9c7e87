from itertools import product
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from gridgame import Demand, Scarcity, load_case
from gridgame.agents.incentives.screens import screen
from tests.builders import battery, farm, grid_of_50_hz, market, play, triangle, unit


def test_the_index_counts_wind_at_its_forecast_and_storage_at_its_rating():
    units = unit("A", 100, 20), unit("B", 80, 30)
    case = market([50, 150], *units, wind=[farm([10, 30])], storage=[battery()])
    found = screen(play(case), ["A"])
    assert found.residual_supply_index == approx([100 / 50, 120 / 150])
    assert found.pivotal and found.pivotal_in == {"energy": (2,)}


def test_buyers_count_as_demand_but_make_nobody_pivotal():
    buyer = Demand(name="D", bus="1", p_max_mw=100, value_per_mwh=90)
    found = screen(play(market(20, unit("A", 100, 20), unit("B", 60, 30), demand=[buyer])), ["A"])
    assert found.residual_supply_index == approx([60 / 120]) and not found.pivotal


def test_a_firm_is_pivotal_behind_a_line_whatever_its_index():
    # The line brings 50 MW and Q has 40, for a load of 120.
    played = play(load_case(Path(__file__).parents[2] / "games" / "pocket"))
    found = {firm: screen(played, [firm]) for firm in "APQ"}
    assert found["P"].residual_supply_index == approx([340 / 120])
    assert [each.pivotal_in for each in found.values()] == [{}, {"energy": (1,)}, {}]
    assert screen(played, ["A", "Q"]).pivotal_in == {"energy": (1,)}
    # Alone, A would put 100 MW on a line of 80.
    assert screen(play(triangle()), ["B"]).pivotal


def test_reserve_is_tested_with_the_load_served():
    # B has 10 MW to spare in period 2, and reserve needs 1.645 · 10.
    wind = farm([0, 0], error_std_mw=10)
    case = market([50, 90], unit("A", 100, 20), unit("B", 100, 30), wind=[wind])
    assert screen(play(case), ["A"]).pivotal_in == {"reserve": (2,)}


def test_a_scarcity_price_makes_no_firm_less_pivotal():
    case = market(130, unit("A", 100), unit("B", 80), unit("C", 40), scarcity=Scarcity(energy=9))
    assert [screen(play(case), [firm]).pivotal for firm in "ABC"] == [True, False, False]


def test_inertia():
    # 3 s on 200 MW needs 600 MW·s, and B has 200.
    units = unit("A", 100, 20, inertia_s=8), unit("B", 100, 30, inertia_s=2)
    played = play(market(50, *units, frequency=grid_of_50_hz(3)))
    assert screen(played, ["A"]).pivotal_in == {"inertia": (1,)}
    assert not screen(played, ["B"]).pivotal


def test_a_battery_that_can_cover_either_period_but_not_both():
    full = battery(energy_initial_mwh=10)
    case = market([110, 110], unit("A", 100, 20), unit("B", 100, 30), storage=[full])
    found = screen(play(case), ["A"])
    assert found.pivotal and found.pivotal_in == {}


@pytest.mark.parametrize("seed", range(4))
def test_minimum_outputs_against_every_commitment(seed):
    rng = np.random.default_rng(seed)
    ranges = [(low, low + 5) for low in rng.integers(10, 60, 3).tolist()]
    rivals = [unit(f"R{n}", high, 30, p_min_mw=low) for n, (low, high) in enumerate(ranges)]
    loads = rng.integers(5, 150, 5).tolist()
    sums = [np.array(on) @ ranges for on in product((0, 1), repeat=3)]
    unmet = [t for t, mw in enumerate(loads, 1) if not any(a <= mw <= b for a, b in sums)]
    found = screen(play(market(loads, unit("A", 200, 10), *rivals)), ["A"])
    assert found.pivotal_in == {"energy": tuple(unmet)}
