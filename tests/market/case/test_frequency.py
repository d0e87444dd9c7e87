import numpy as np
import pytest
from scipy.integrate import solve_ivp

from gridgame.market.assets.generator.records import Generator
from gridgame.market.base.errors import InputError
from gridgame.market.case.case import Case
from gridgame.market.case.parts import Load
from gridgame.market.design.frequency import Frequency
from gridgame.market.frequency_response import frequency_after_loss

RATING_MW = 1000


def case_with(**figures):
    limits = {"nominal_hz": 50, "max_rocof_hz_per_s": 1, "max_deviation_hz": 0.5}
    return Case(
        name="c",
        generators=(Generator(name="G", bus="1", p_max_mw=RATING_MW),),
        loads=(Load(bus="1", mw=(500,)),),
        frequency=Frequency(**(limits | figures)),
    )


def governed(damping, gain, fast_gain, time_s, **figures):
    return case_with(
        **({"largest_loss_mw": 100} | figures),
        damping_pu=damping,
        governor_gain_pu=gain,
        governor_fast_gain_pu=fast_gain,
        governor_time_s=time_s,
    )


def integrated_hz(damping, gain, fast_gain, lag_s, inertia_s, times):
    """Integrate the swing equation with a lagging governor, for a loss of 0.1 per unit."""

    def rates(_, state):
        deviation, slow_power = state
        power = slow_power - (damping + fast_gain) * deviation - 0.1
        return power / (2 * inertia_s), (-(gain - fast_gain) * deviation - slow_power) / lag_s

    path = solve_ivp(rates, (0, times[-1]), (0, 0), t_eval=times, rtol=1e-10, atol=1e-13)
    return 50 * (1 + path.y[0])


@pytest.mark.parametrize(
    ("governor", "inertia_s"),
    [
        pytest.param((1, 20, 3, 8), 5, id="under-damped"),
        pytest.param((0, 20, 0, 0.5), 40, id="over-damped, no overshoot"),
        pytest.param((1, 20, 10, 8), 1, id="over-damped, overshoot"),
        pytest.param((0, 9, 5, 2), 1, id="critically damped"),
        pytest.param((1, 20, 20, 8), 4, id="no lag"),
    ],
)
def test_the_trajectory_and_nadir_match_a_numerical_integration(governor, inertia_s):
    path = frequency_after_loss(governed(*governor, max_deviation_hz=5), inertia_s * RATING_MW)
    assert path.frequency_hz == pytest.approx(
        integrated_hz(*governor, inertia_s, path.time_s), abs=1e-7
    )
    fine = integrated_hz(*governor, inertia_s, np.linspace(0, 100, 200_001))
    assert path.nadir_hz == pytest.approx(fine.min(), abs=1e-6)
    assert path.rocof_hz_per_s == pytest.approx(2.5 / inertia_s)


@pytest.mark.parametrize(
    ("governor", "limit_hz"),
    [
        pytest.param((1, 20, 3, 8), 0.5, id="under-damped"),
        pytest.param((1, 20, 15, 20), 0.295, id="over-damped"),
    ],
)
def test_the_required_inertia_puts_the_nadir_on_its_limit(governor, limit_hz):
    inertia_s = governed(*governor, max_deviation_hz=limit_hz).inertia_required_mws / RATING_MW
    times = np.linspace(0, 60, 120_001)
    assert inertia_s > 2.5
    assert integrated_hz(*governor, inertia_s, times).min() == pytest.approx(
        50 - limit_hz, abs=1e-6
    )
    assert integrated_hz(*governor, 0.99 * inertia_s, times).min() < 50 - limit_hz - 1e-5


def test_rocof_sets_the_requirement_when_the_nadir_is_easy():
    # 100 MW · 50 Hz / (2 · 1 Hz/s).
    assert case_with(largest_loss_mw=100).inertia_required_mws == 2500
    assert governed(1, 20, 3, 8, max_deviation_hz=3).inertia_required_mws == 2500


def test_a_limit_at_the_settled_frequency_needs_critical_damping():
    # With D = F = 0 the poles meet at H = 2·R·T.
    case = governed(0, 20, 0, 1, max_deviation_hz=0.25)
    assert case.inertia_required_mws == pytest.approx(40 * RATING_MW, rel=0.01)


def test_a_nadir_limit_that_no_inertia_meets_names_the_cause():
    with pytest.raises(InputError, match=r"settles 0\.5556 Hz below nominal whatever the inertia"):
        governed(1, 8, 0, 8)


def test_a_given_requirement_implies_its_loss():
    path = frequency_after_loss(case_with(min_inertia_s=3), 6000)
    assert (path.loss_mw, path.rocof_hz_per_s, path.nadir_hz) == (120, 0.5, None)
    assert (path.time_s[-1], path.frequency_hz[-1]) == (1, 49.5)


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({}, "exactly one"),
        ({"min_inertia_s": 3, "largest_loss_mw": 1}, "exactly one"),
        ({"min_inertia_s": 3, "max_deviation_hz": 50}, "allowed fall"),
        ({"largest_loss_mw": 1, "governor_gain_pu": 20}, "governor_time_s: is missing"),
        ({"largest_loss_mw": 1, "damping_pu": 1}, "governor_gain_pu: is missing"),
        ({"largest_loss_mw": 1, "governor_gain_pu": 0, "governor_time_s": 1}, "stop the fall"),
    ],
)
def test_incomplete_figures_are_refused(figures, message):
    with pytest.raises(InputError, match=message):
        case_with(**figures)


def test_a_trajectory_needs_limits_and_inertia():
    case = case_with(min_inertia_s=3)
    with pytest.raises(InputError, match="above 0"):
        frequency_after_loss(case, 0)
    with pytest.raises(InputError, match=r"no \[frequency\]"):
        frequency_after_loss(case.replace(frequency=None), 100)
