import math

import pytest
from pytest import approx

from gridgame import explain
from gridgame.experiments.cli import main
from gridgame.market.bundled import load_case
from gridgame.market.case.parts import Load
from tests.builders import (
    farm,
    grid_of_50_hz,
    hua_baldick,
    market,
    merit_order,
    play,
    triangle,
    unit,
)


def parts(result, view):
    table = result.tables["components"]
    return dict(table.loc[table["view"] == view, ["component", "amount"]].to_numpy())


def test_nodal_price_is_energy_plus_congestion():
    result = explain(triangle(), period=1, bus=3)
    energy = result.summary["prices"]["energy"]
    assert energy["components"] == approx({"energy at bus 1": 10, "congestion on 1-3": 40})
    assert energy["set_by"] == approx({"B": 2, "A": -1})
    assert result.tables["limits"].to_numpy().tolist() == [["1-3", "line limit", approx(60)]]
    assert len(result.figures()["price_parts"].axes) == 1


def test_propositions_by_hand():
    # Weights 1/(2·c2) are 5 and 2.5. The two units supply 80 MW, and S² = 4.
    units = unit("A", 99, 10, quadratic_cost=0.1), unit("B", 99, 14, quadratic_cost=0.2)
    result = explain(market(100, *units, wind=[farm([20], error_std_mw=2)]), period=1)
    first, second = parts(result, "proposition 1"), parts(result, "proposition 2")
    assert first["linear costs"] == approx((5 * 10 + 2.5 * 14) / 7.5)
    assert first["demand left to these units"] == approx(80 / 7.5)
    assert second["mean square error"] == approx(4 / 7.5)
    assert result.summary["prices"]["energy"]["set_by"] == approx(
        {"A": 2 / 3, "B": 1 / 3}, abs=1e-3
    )


@pytest.mark.parametrize(
    ("load", "low", "high"), [(100, 20, 30), (150, 30, 30), (300, 50, math.inf)]
)
def test_intervals_of_a_merit_order(load, low, high):
    (row,) = explain(merit_order(load), period=1).tables["ranges"].itertuples()
    assert (row.low, row.high) == approx((low, high))


def test_a_ramp_is_named():
    limits = explain(hua_baldick(2), period=3).tables["limits"]
    assert ["B", "ramp limit"] in limits[["name", "limit"]].to_numpy().tolist()


def test_a_cost_curve_gives_the_no_load_cost_of_its_segment():
    # At 30 MW the curve is 200 + 10·P, and the unit's 400 MW·s are all that spin.
    curved = unit("A", 100, inertia_s=4, cost_curve=[(10, 300), (50, 700), (100, 2200)])
    result = explain(market(30, curved, frequency=grid_of_50_hz(1)), period=1)
    assert parts(result, "proposition 3") == approx({"no-load cost": 0.5, "commitment price": -0.5})


@pytest.mark.parametrize("period", [6, 12, 21])
def test_design_1_intervals_agree_with_finite_differences(period):
    case, step = load_case("illustrative"), 1e-4
    result = explain(case, period=period, design=1)
    inertia, energy = (result.summary["prices"][name] for name in ("inertia", "energy"))
    assert (inertia["low"], inertia["high"]) == (0, None)
    assert "Anything from 0 up is valid" in result.verdict

    def cost(change):
        mw = list(case.loads[0].mw)
        mw[period - 1] += change
        return play(case.replace(loads=[Load(bus="1", mw=mw)]), design=1).total_cost

    slopes = (cost(0) - cost(-step)) / step, (cost(step) - cost(0)) / step
    assert (energy["low"], energy["high"]) == approx(slopes, abs=1e-4)
    sums = (
        result.tables["components"].groupby(["product", "view", "agent", "price"])["amount"].sum()
    )
    assert sums.to_numpy() == approx(sums.index.get_level_values("price").to_numpy(), abs=1e-6)


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--period", "25"], "no period 25"), (["--period", "1", "--bus", "9"], "unknown bus '9'")],
)
def test_an_unknown_period_or_bus(flags, message, capsys):
    assert main(["explain", "illustrative", *flags]) == 2
    assert message in capsys.readouterr().err
