"""A case in format 2 must open whole in every later release. Never regenerate its files."""

from pathlib import Path

from pytest import approx

import gridgame


def test_case():
    case = gridgame.load_case(Path(__file__).parent / "format-2" / "case")
    town, pump = case.demand
    assert (town.owner, town.p_max_mw, town.max_mw) == ("City", 200, (200, 100))
    assert (town.value_per_mwh, town.value_slope) == (100, 0.5)
    assert (pump.owner, pump.value_per_mwh, pump.value_slope, pump.max_mw) == ("Pump", 15, 0, None)
    # At 20 $/MWh the town takes 160 MW and then its 100, each for half an hour, and the pump none.
    assert gridgame.clear(case).total_cost == approx(20 * (160 + 100) / 2)
