import pytest
from pytest import approx

from tests.builders import grid_of_50_hz, hua_baldick, market, merit_order, model_of, play, unit


def price(case):
    return play(case).outcome.prices.energy["1"][0]


@pytest.mark.parametrize(
    ("load", "expected"),
    [(150, 30), (100, 20), (100 + 1e-14, 20), (100.001, 30), (300, 50), (0, 0)],
)
def test_the_price_is_the_valid_one_nearest_zero(load, expected):
    assert price(merit_order(load)) == approx(expected)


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
