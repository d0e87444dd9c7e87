"""A case in format 3 must open whole in every later release. Never regenerate its files."""

from pathlib import Path

from pytest import approx

import gridgame


def test_case():
    case = gridgame.load_case(Path(__file__).parent / "format-3" / "case")
    (coal, gas), (hydro,) = case.generators, case.wind
    assert (coal.ramp_up_mw_per_h, coal.ramp_down_mw_per_h) == (10, 20)
    assert (coal.startup_limit_mw, coal.shutdown_limit_mw, coal.pglib_uc_rules) == (25, 30, True)
    assert (coal.cold_starts, coal.technology) == (((4, 50), (8, 70)), "coal")
    assert (coal.no_load_cost, coal.startup_cost, coal.shutdown_cost) == ((1, 2), (3, 4), (5, 6))
    assert (gas.linear_cost, gas.quadratic_cost, gas.max_mw) == ((40, 50), (0, 0), (100, 80))
    assert (hydro.min_mw, hydro.linear_cost) == ((5, 0), (60, -1))
    # Coal starts cold and gives 25 and 35 MW, hydro 5 and 10, and gas the other 30 and 15.
    coal_cost, hydro_cost, gas_cost = 3 + 70 + 1 + 2 + 10 * 60, 300 - 10, 1200 + 750
    assert gridgame.clear(case).total_cost == approx(coal_cost + hydro_cost + gas_cost)
