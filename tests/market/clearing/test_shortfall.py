import pytest
from pytest import approx

from market.case.system import Scarcity
from market.errors import InfeasibleError
from tests.builders import battery, farm, grid_of_50_hz, market, play, triangle, unit


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (market([130, 130, 9, 101], unit("A", 100)), "30 MW in periods 1-2, 1 MW in period 4"),
        (market([50, 130], unit("A", 100)), "energy is short by 30 MW in period 2"),
        (
            market([5, 50], unit("A", 100, p_min_mw=20, must_run=True)),
            "energy is in surplus by 15 MW in period 1",
        ),
        (
            market(10, unit("A", 100, inertia_s=3), frequency=grid_of_50_hz(5)),
            "inertia is short by 200 MW·s in period 1",
        ),
        (
            # A full share needs 20 MW of room, and A has 5.
            market(95, unit("A", 100), wind=[farm([0], error_mean_mw=20)]),
            "reserve is short by 0.75 of the full share in period 1",
        ),
        # B alone would put a third of the load on the line, so only 3 × 40 MW arrives.
        (triangle(limit_mw=40), "energy is short by 30 MW in period 1; line limits"),
        (
            market(1, unit("A", 100), storage=[battery(charge_max_mw=1, energy_final_mwh=9)]),
            "S cannot keep to its own limits",
        ),
    ],
)
def test_an_infeasible_case_names_product_period_and_amount(case, reason):
    with pytest.raises(InfeasibleError, match=reason):
        play(case)


def test_scarcity_prices_a_shortage_instead():
    played = play(market([50, 130], unit("A", 100, 10), scarcity=Scarcity(energy=400)))
    assert played.outcome.prices.energy["1"] == approx([10, 400])
    assert played.total_cost == approx(150 * 10 + 30 * 400)
    assert played.outcome.settlement.from_load.total == approx(50 * 10 + 100 * 400)
    assert "energy is short by 30 MW in period 2" in played.outcome.warnings[0]
