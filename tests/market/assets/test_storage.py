import pytest
from pytest import approx

from tests.builders import battery, grid_of_50_hz, market, outputs, play, unit


def test_the_level_carries_through_idle_periods():
    units = unit("A", 20, 10), unit("B", 90, 50)
    played = play(market([10, 20, 20, 60], *units, storage=[battery(efficiency=0.8)]))
    assert played.outcome.schedule.assets["S"].level_mwh == approx([8, 8, 8, 0])
    assert outputs(played)["S"] == approx([-10, 0, 0, 6.4])


def test_the_final_level_is_a_floor():
    stocked = battery(energy_initial_mwh=9, energy_final_mwh=4)
    assert outputs(play(market(20, unit("A", 50, 10), storage=[stocked])))["S"] == approx([5])


@pytest.mark.parametrize(("design", "inertia_s"), [(3, 40), (4, 25)])
def test_virtual_inertia_takes_headroom_and_is_priced_by_it(design, inertia_s):
    # 60 MW of ratings need 300 MW·s, of which A has 50. Each MW·s takes 2 × 0.5 / 50 MW.
    store = battery(energy_max_mwh=99, energy_initial_mwh=50, inertia_max_s=50, inertia_fixed_s=40)
    case = market(20, unit("A", 50, 10, inertia_s=1), storage=[store], frequency=grid_of_50_hz(5))
    played = play(case, design=design)
    assert played.outcome.schedule.assets["S"].inertia_s == approx([inertia_s])
    assert outputs(played)["S"] == approx([10 - 0.2 * inertia_s])
    assert played.outcome.prices.inertia == approx([0.02 * 10 if design == 4 else 0])
