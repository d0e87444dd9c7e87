import math

import pytest

from gridgame.experiments.results.intervals import (
    Estimate,
    estimate,
    in_dollars,
    in_figures,
    interval_note,
    paired_difference,
)


def test_the_interval_is_students():
    # The tables give 4.303 for 2 degrees of freedom, and the deviation is 2.
    found = estimate([1, 3, math.nan, 5])
    assert (found.mean, found.std, found.samples) == (3, 2, 3)
    assert found.half_width == pytest.approx(4.303 * 2 / 3**0.5, abs=1e-3)
    assert found.sign() == 0


def test_one_value_has_no_interval_and_no_sign():
    found = estimate([7])
    assert math.isnan(found.ci_low)
    assert (found.sign(), in_dollars(found)) == (0, "$7.00")
    assert "nothing can be said of chance" in interval_note(1)


def test_pairing_removes_what_the_draws_have_in_common():
    found = paired_difference({1: 100, 2: 500, 3: 900, 4: 0}, {3: 890, 2: 491, 1: 89})
    assert (found.mean, found.std, found.samples, found.sign()) == (-10, 1, 3, -1)


def test_a_solvers_rounding_has_no_sign():
    assert estimate([1e-9, 1e-9]).sign() == 0


@pytest.mark.parametrize(
    ("mean", "half_width", "unit", "words"),
    [
        (12448.37, 1234.0, "$", "$12,400 ± $1,200"),
        (12448.37, 99.7, "$", "$12,450 ± $100"),
        (-12448.37, 31.2, "$", "-$12,448 ± $31"),
        (12448.374, 0.031, "$", "$12,448.37 ± $0.03"),
        (12448.374, 0.0, "$", "$12,448.37 ± $0"),
        (-3.0, 480.0, "$", "$0 ± $480"),
        (31.26, 2.54, "", "31.3 ± 2.5"),
    ],
)
def test_figures_are_as_precise_as_their_interval(mean, half_width, unit, words):
    assert in_figures(Estimate(mean, 1, mean - half_width, mean + half_width, 5), unit) == words
