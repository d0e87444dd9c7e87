import pytest
from pytest import approx

from gridgame.market.base.errors import InfeasibleError
from gridgame.market.case.parts import Line, Scarcity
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
        (triangle(limit_mw=40), "energy is short by 30 MW in period 1, at bus 3"),
        (
            market(1, unit("A", 100), storage=[battery(charge_max_mw=1, energy_final_mwh=9)]),
            "S cannot keep to its own limits",
        ),
    ],
)
def test_an_infeasible_case_names_product_period_and_amount(case, reason):
    with pytest.raises(InfeasibleError, match=reason):
        play(case)


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (
            # AC2 takes 20/21 of the flow, so 63 MW arrive. The other lines have room.
            market(
                {"C": [40, 110]},
                unit("a", 300, 10, bus="A"),
                lines=[
                    Line(name="AB0", from_bus="A", to_bus="B", reactance_pu=0.1, limit_mw=200),
                    Line(name="BC1", from_bus="B", to_bus="C", reactance_pu=0.1, limit_mw=200),
                    Line(name="AC2", from_bus="A", to_bus="C", reactance_pu=0.01, limit_mw=60),
                ],
            ),
            "47 MW in period 2, at bus C. Without the 60 MW limit of line AC2 (bus A to bus C)",
        ),
        (
            market([10, 90], unit("A", 100, ramp_mw_per_h=30, min_up_h=2), unit("B", 5)),
            "short by 45 MW in period 2. Without A's ramp limit of 30 MW/h, the market would clear",
        ),
        (
            market([50, 0], unit("A", 100, p_min_mw=20, min_up_h=2)),
            "Without A's minimum up time of 2 h, the market would clear",
        ),
        (
            market([50, 50], unit("A", 100, min_down_h=3, initial_hours=2)),
            "short by 50 MW in period 1. Without A's minimum down time of 3 h, the market would",
        ),
        (market(5, unit("A", 100, p_min_mw=20)), "Without A's minimum output of 20 MW"),
        (
            market(5, unit("A", 100), wind=[farm([9], curtailable=False)]),
            "surplus by 4 MW in period 1. Without W's ban on curtailment",
        ),
        (
            market([10, 120], unit("A", 100, ramp_mw_per_h=30)),
            "Without A's ramp limit of 30 MW/h, less would be short",
        ),
        (
            market(1, unit("A", 100), storage=[battery(charge_max_mw=1, energy_final_mwh=9)]),
            "It could without S's final state of charge of 9 MWh",
        ),
    ],
)
def test_an_infeasible_case_names_the_limit_behind_it(case, reason):
    with pytest.raises(InfeasibleError) as caught:
        play(case)
    assert reason in str(caught.value)
    assert ("dd capacity" in str(caught.value)) == ("less would be short" in reason)


def test_a_plain_lack_of_capacity_blames_no_limit():
    with pytest.raises(InfeasibleError, match=r"30 MW in period 1\. Add capacity"):
        play(market(130, unit("A", 100, ramp_mw_per_h=200, min_up_h=2)))


def test_scarcity_prices_a_shortage_instead():
    played = play(market([50, 130], unit("A", 100, 10), scarcity=Scarcity(energy=400)))
    assert played.outcome.prices.energy["1"] == approx([10, 400])
    assert played.total_cost == approx(150 * 10 + 30 * 400)
    assert played.outcome.settlement.from_load.total == approx(50 * 10 + 100 * 400)
    assert "energy is short by 30 MW in period 2" in played.outcome.warnings[0]
