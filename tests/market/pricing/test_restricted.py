import pytest
from pytest import approx

from gridgame.market.case.parts import Line
from tests.builders import (
    farm,
    grid_of_50_hz,
    hua_baldick,
    market,
    merit_order,
    model_of,
    play,
    unit,
)


def price(case):
    return play(case).outcome.prices.energy["1"][0]


@pytest.mark.parametrize(
    ("load", "expected"),
    [(150, 30), (100, 20), (100 + 1e-14, 20), (100.001, 30), (300, 50), (0, 20)],
)
def test_the_price_is_the_marginal_offer(load, expected):
    assert price(merit_order(load)) == approx(expected)


@pytest.mark.parametrize("pricing", ["restricted", "relaxed", "convex-hull"])
@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (market(50, unit("A", 100, 20, p_min_mw=50), unit("B", 100, 30, p_min_mw=10)), 20),
        (market(50, unit("A", 50, 20, p_min_mw=50, must_run=True)), 20),
        (market(100, unit("A", 100, -10), unit("B", 100, 30)), -10),
        # The cheap unit is exactly full, and the dear one cannot be turned down.
        (market(60, unit("A", 50, 20), unit("B", 50, 30, p_min_mw=10, must_run=True)), 20),
        (
            market(
                60,
                unit("A", 100, 20, p_min_mw=50, must_run=True),
                wind=[farm([10], curtailable=False)],
            ),
            20,
        ),
        # At a kink, the last MW belongs to the lower segment.
        (market(50, unit("A", 100, cost_curve=[(0, 0), (50, 500), (100, 2000)])), 10),
    ],
)
def test_a_unit_at_a_limit_sets_the_price_at_its_own_offer(case, expected, pricing):
    model = model_of(case, pricing=pricing)
    assert model.run_round().outcome.prices.energy["1"] == approx([expected])


@pytest.mark.parametrize("pricing", ["restricted", "relaxed", "convex-hull"])
def test_every_rule_says_when_its_price_is_one_of_many(pricing):
    model = model_of(merit_order([150, 100]), pricing=pricing)
    assert model.non_unique_prices() == {"energy": (2,)}


@pytest.mark.parametrize("dead_ends", [0, 3, 40])
def test_empty_buses_change_no_price(dead_ends):
    # A and B make 100 MW each, which exactly fills the line from 1 to 3.
    ends = [("1", "2", None), ("2", "3", None), ("1", "3", 100)]
    ends += [("1", str(4 + n), None) for n in range(dead_ends)]
    lines = [
        Line(name=f"{a}-{b}", from_bus=a, to_bus=b, reactance_pu=0.1, limit_mw=limit)
        for a, b, limit in ends
    ]
    units = unit("A", 100, 10), unit("B", 300, 30, bus="2"), unit("C", 100, 50, bus="3")
    model = model_of(market({"3": 200}, *units, lines=lines))
    assert model.run_round().consumer_payment == approx(6000)
    assert model.non_unique_prices() == {"energy": (1,)}


def test_the_price_is_the_true_quadratic_slope():
    # Equal marginal costs: 10 + 0.2·A = 14 + 0.4·B with A + B = 80.
    units = unit("A", 99, 10, quadratic_cost=0.1), unit("B", 99, 14, quadratic_cost=0.2)
    assert price(market(80, *units)) == approx(22, abs=1e-9)


@pytest.mark.parametrize("scale", [1e-5, 1e6])
def test_prices_scale_with_costs(scale):
    units = (unit(n, 99, c * scale, quadratic_cost=0.1 * scale) for n, c in (("A", 10), ("B", 14)))
    assert price(market(80, *units)) == approx(20 * scale)


def test_an_inertia_price_without_an_upper_bound_is_posted_at_its_lowest():
    model = model_of(market(10, unit("A", 50, 5, inertia_s=4), frequency=grid_of_50_hz(4)))
    assert model.run_round().outcome.prices.inertia.tolist() == [0]
    assert model.non_unique_prices() == {"inertia": (1,)}


@pytest.mark.parametrize("hours", [1, 0.25])
def test_kappa_is_the_hourly_loss_of_being_on(hours):
    units = unit("A", 100, 20, no_load_cost=300), unit("B", 100, 30, no_load_cost=40)
    kappa = model_of(market(150, *units, period_hours=hours)).commitment_prices()
    assert {name: each[0] for name, each in kappa.items()} == approx({"A": 300 - 1000, "B": 40})


def test_kappa_covers_a_start_and_charges_for_what_an_idle_unit_would_earn():
    kappa = model_of(hua_baldick(1)).commitment_prices()
    assert [kappa["A"][0], kappa["B"][0]] == approx([100, -1900])
