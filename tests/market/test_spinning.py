"""Spinning reserve, on cases worked by hand."""

import numpy as np
import pytest
from pytest import approx

import gridgame
from gridgame.market.assets.generator.records import SpinningSchedule
from gridgame.market.checker import check_own_schedule
from tests.builders import market, outputs, play, unit

pytestmark = pytest.mark.filterwarnings("error:the plot")


def tight(**fields):
    """B starts, and so has only 10 MW for output and reserve."""
    slow = unit("B", 100, 30, ramp_up_mw_per_h=60, startup_limit_mw=10)
    held = unit("C", 100, 50, must_run=True, p_min_mw=100)
    return market(195, unit("A", 100, 20), slow, held, spinning_required_mw=12, **fields)


def offered():
    """B offers 5 MW of the 20, so A keeps 15 back and forgoes 10 $/MWh on each."""
    case = market(150, unit("A", 100, 20), unit("B", 100, 30), spinning_required_mw=20)
    return case, {"B": {"max_spinning_mw": 5}}


def test_the_price_is_the_margin_that_is_forgone():
    played = play(*offered())
    assert outputs(played) == {"A": approx([85]), "B": approx([65])}
    assert played.outcome.prices.of("spinning", "1") == approx([10])
    assert played.accounts["A"].profit == approx(85 * 10 + 15 * 10)
    assert played.consumer_payment == approx(150 * 30 + 20 * 10)


def test_a_shortage_is_priced_or_else_explained():
    # A and B have 110 MW for 95 of load and 12 of reserve. With 18 required, 3 are short.
    case = tight().replace(spinning_required_mw=18)
    with pytest.raises(gridgame.InfeasibleError, match=r"spinning is short.*start-up limit of 10"):
        play(case)
    played = play(case.replace(scarcity=gridgame.Scarcity(spinning=400)))
    assert played.total_cost == approx(95 * 20 + 100 * 50 + 3 * 400)
    assert played.outcome.prices.of("spinning", "1") == approx([400])


@pytest.mark.parametrize(
    ("limit", "complaint"),
    [
        ({"max_mw": [50, 44, 50]}, "upper limit"),
        ({"ramp_up_mw_per_h": 14, "startup_limit_mw": 50}, "faster than the ramp"),
        ({"startup_limit_mw": 34}, "too high for a start"),
        ({"shutdown_limit_mw": 44}, "too high for a stop"),
    ],
)
def test_the_checker_counts_reserve_inside_each_limit(limit, complaint):
    case, rules = market([1] * 3, unit("Z", 9), spinning_required_mw=1), gridgame.Rules()
    on, mw = np.array([1.0, 1, 0]), np.array([30.0, 40, 0])
    plan, asset = SpinningSchedule(on, mw, 0 * on, 0 * on, 5 * on), unit("A", 50, **limit)
    check_own_schedule(case, rules, asset, SpinningSchedule(on, mw, *np.zeros((3, 3))), 0)
    with pytest.raises(gridgame.SolverError, match=complaint):
        check_own_schedule(case, rules, asset, plan, 0)


def test_it_reaches_the_results_of_a_case_that_requires_it_and_no_other():
    result = gridgame.verify(tight())
    assert result.tables["system"]["spinning_mw"].tolist() == approx([12])
    assert "spinning" in result.figures("spinning")
    without = gridgame.verify(tight().replace(spinning_required_mw=[0]))
    assert "spinning" not in "".join(table.to_csv() for table in without.tables.values())


def test_a_game_records_it():
    firms = {"B": {"strategy": "replay", "bids": {"B": {"max_spinning_mw": 5}}}}
    game = gridgame.Experiment(case=offered()[0], rounds=1, firms=firms, final_search={"bids": 2})
    tables = gridgame.simulate(game).tables
    assert tables["rounds"]["spinning_price"].tolist() == approx([10])
    assert tables["bids"]["withheld_spinning"].tolist() == approx([0, 0.95])


def test_the_search_finds_that_the_only_seller_can_ask_the_cap():
    fixed = unit("A", 100, 20, p_min_mw=100, must_run=True)
    case = market(100, fixed, unit("B", 50, 30), spinning_required_mw=20)
    found = gridgame.incentives(case, firms=["B"], offer_cap=100, misreport=["services"], bids=8)
    assert found.summary["firms"]["B"]["gain"] == approx(20 * 100)
