"""Cold starts, unequal ramps, series of costs and renewable minimums, on cases worked by hand."""

import numpy as np
import pytest
from openpyxl import Workbook
from pytest import approx

import gridgame
from gridgame.agents.games.changes import CaseChanges
from gridgame.agents.games.experiment import identify
from gridgame.agents.round import MarketState, play_round
from gridgame.market.assets.generator.real_time import GeneratorFleet
from gridgame.market.assets.registry import kind_of
from gridgame.market.checker import check_own_schedule
from tests.builders import farm, market, outputs, play, unit

COLD = {"p_min_mw": 5, "startup_cost": 10, "cold_starts": [(2, 100), (4, 300)]}
RULES = gridgame.Rules()


def dear():
    return unit("Z", 200, 90)


@pytest.mark.parametrize(
    ("load", "state", "extra"),
    [
        ([10, 0, 10], {"initial_on": True}, 10),
        ([10, 0, 0, 10], {"initial_on": True}, 110),
        ([0, 0, 0, 0, 10], {"initial_on": True}, 310),
        ([10], {"initial_hours": 1}, 10),
        ([0, 10], {"initial_hours": 1}, 110),
        ([10], {}, 310),
        # A restart after an hour off is hot, but pglib-uc sees that only once that time fits.
        ([10, 0, 10], {}, 320),
        ([10, 0, 10], {"pglib_uc_rules": True, "cold_starts": [(4, 300)]}, 620),
    ],
)
def test_a_start_pays_for_its_time_off(load, state, extra):
    assert play(market(load, unit("A", 10, 1, **COLD | state))).total_cost == approx(
        sum(load) + extra
    )


def test_time_off_is_carried_until_the_unit_is_cold():
    state = MarketState(
        market(0, unit("A", 10, initial_on=True, **COLD)), RULES, 0, ("generators",)
    )
    hours = []
    for _ in range(4):
        state = play_round(state)[1]
        hours.append(state.carried["A"]["initial_hours"])
    assert hours == [1, 2, 3, None]


def test_each_direction_has_its_own_ramp_and_its_own_limit():
    limits = {"ramp_up_mw_per_h": 10, "ramp_down_mw_per_h": 25, "p_min_mw": 5}
    slow = unit("A", 100, 1, startup_limit_mw=40, shutdown_limit_mw=15, **limits)
    played = play(market([100, 100, 100, 100, 0], slow, dear()))
    assert outputs(played)["A"] == approx([40, 50, 40, 15, 0])


def test_a_unit_that_is_free_to_idle_still_stops_if_a_start_takes_it_further():
    leaping = unit("A", 100, 1, ramp_mw_per_h=10, startup_limit_mw=100)
    assert outputs(play(market([0, 80], leaping, dear())))["A"] == approx([0, 80])


def test_costs_and_availability_by_period():
    case = market([50] * 3, unit("A", 60, [10, 95, 20], max_mw=[60, 60, 30]), dear())
    played = play(case)
    assert outputs(played)["A"] == approx([50, 0, 30])
    assert played.outcome.prices.energy["1"] == approx([10, 90, 90])
    lie = gridgame.Adjustment(markup=1, withhold_mw=0.5, periods=[1, 3])
    bid = lie.bid(case.generators[0], gridgame.Conditions.of(case, RULES))
    assert (bid.linear_cost, bid.max_mw) == ((20, 95, 40), (30, 60, 15))


def test_a_subsidised_farm_sets_a_negative_price_and_a_dear_one_keeps_its_minimum():
    farms = [farm([40], linear_cost=-15), farm([40], "V", linear_cost=99, min_mw=10)]
    case = market(30, dear(), wind=farms)
    played = play(case)
    assert outputs(played) == {"Z": [0], "W": [20], "V": [10]}
    assert played.outcome.prices.energy["1"] == approx([-15])
    assert played.accounts["V"].profit == approx(-10 * (15 + 99))
    assert CaseChanges(wind_scale=2).apply(case).wind[1].min_mw == 20
    with pytest.raises(gridgame.BidError, match="allows at least 10"):
        play(case, {"V": {"max_mw": 5}})


@pytest.mark.parametrize(
    ("asset", "is_free"),
    [
        (farm([9]), True),
        (farm([9], min_mw=1), False),
        (unit("A", 50, initial_on=True, initial_mw=30, ramp_down_mw_per_h=30), True),
        (unit("A", 50, initial_on=True, initial_mw=30, ramp_down_mw_per_h=20), False),
        (unit("A", 50, p_min_mw=5, initial_on=True, initial_mw=30, shutdown_limit_mw=20), False),
        (unit("A", 50, must_run=True), True),
        (unit("A", 50, must_run=True, cold_starts=[(2, 9)]), False),
    ],
)
def test_who_can_be_left_idle_at_no_charge(asset, is_free):
    conditions = gridgame.Conditions.of(market(1, dear()), RULES.replace(misreport=["energy"]))
    assert kind_of(asset).idles_for_free(asset, conditions) == is_free


@pytest.mark.parametrize(
    ("limit", "complaint"),
    [
        ({"ramp_up_mw_per_h": 19, "startup_limit_mw": 50}, "faster than the ramp"),
        ({"ramp_down_mw_per_h": 9, "shutdown_limit_mw": 50}, "faster than the ramp"),
        ({"startup_limit_mw": 29}, "too high for a start"),
        ({"shutdown_limit_mw": 39}, "too high for a stop"),
        ({"max_mw": [50, 49, 50, 50]}, "upper limit"),
        ({"cold_starts": [(1, 5)]}, "not the true cost"),
    ],
)
def test_the_checker_knows_each_limit(limit, complaint):
    case, mw = market([1] * 4, dear()), np.array([30.0, 50, 40, 0])
    plan = gridgame.GeneratorSchedule(np.sign(mw), mw, 0 * mw, 0 * mw)
    check_own_schedule(case, RULES, unit("A", 50), plan, 0)
    with pytest.raises(gridgame.SolverError, match=complaint):
        check_own_schedule(case, RULES, unit("A", 50, **limit), plan, 0)


@pytest.mark.parametrize(
    ("steps", "groups", "complaint"),
    [
        ([(2, 100)], ["energy"], "cold_starts"),
        ([(3, 100)], ["fixed-costs"], "a step at 3 h"),
        ([(2, 100), (4, 50)], ["fixed-costs"], "cannot cost less"),
        ([(4, 501)], ["fixed-costs"], "allows at most 500"),
    ],
)
def test_a_false_cold_start_must_keep_to_the_rules(steps, groups, complaint):
    case = market(10, unit("A", 10, **COLD))
    with pytest.raises(gridgame.BidError, match=complaint):
        play(case, {"A": {"cold_starts": steps}}, misreport=groups, offer_cap=50)


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("cold_starts", "generator,off_h,extra_cost\nA,2,9\nA,4,5", "row 3.*extra_cost.*cost less"),
        ("generator_max", "period,A\n1,10\n2,11", "row 3.*above p_max_mw"),
        ("generator_startup_cost", "period,A\n1,0\n2,-1", "row 3"),
        ("wind_min", "period,W\n1,6\n2,0", "row 2.*above forecast_mw"),
    ],
)
def test_a_new_table_needs_its_format_and_a_fault_names_its_cell(tmp_path, name, text, complaint):
    case = market([1, 1], unit("A", 10), wind=[farm([5, 5])])
    gridgame.write_case(case, tmp_path)
    (tmp_path / f"{name}.csv").write_text(text)
    with pytest.warns(gridgame.CaseWarning, match="set format = 3"):
        assert gridgame.load_case(tmp_path) == case
    (tmp_path / "case.toml").write_text("format = 3")
    with pytest.raises(gridgame.InputError, match=f"{name}.csv.*{complaint}"):
        gridgame.load_case(tmp_path)


def test_a_workbook_holds_the_new_tables(tmp_path):
    sheets = {
        "case": [["key", "value"], ["format", 3], *(["spinning_required_mw", mw] for mw in (1, 2))],
        "generators": [["name", "bus", "p_max_mw", "Ramp up (MW/h)"], ["A", 1, 10, 4]],
        "load": [["period", "1"], [1, 3], [2, 4]],
        "generator_max": [["period", "A (%)"], [1, 100], [2, 50]],
        "cold_starts": [["generator", "off_h", "extra_cost"], ["A", 8, 70], ["A", 4, 50]],
    }
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "test.xlsx")
    with pytest.warns(gridgame.CaseWarning):
        case = gridgame.load_case(tmp_path / "test.xlsx")
    a = unit("A", 10, ramp_up_mw_per_h=4, max_mw=[10, 5], cold_starts=[(4, 50), (8, 70)])
    assert case == market([3, 4], a, spinning_required_mw=[1, 2])


def test_real_time_watches_each_direction_and_what_is_available():
    asset = unit("A", 50, ramp_up_mw_per_h=5, startup_limit_mw=30, max_mw=[50, 37, 50])
    mw, on = np.array([30.0, 35, 5]), np.ones(3)
    plans = {"A": gridgame.GeneratorSchedule(on, mw, on, 0 * on)}
    fleet = GeneratorFleet([asset], plans, market([1] * 3, asset))
    first, second, third = (each.excesses for each in fleet.respond(np.array([[1.0], [4], [0]])))
    assert [each["generator_ramp"].item() for each in (first, second, third)] == [1, 1, -37]
    assert second["generator_upper"].item() == 2


def test_a_label_reaches_the_results_and_leaves_a_saved_game_as_it_was():
    plain = market(5, unit("A", 10), dear())
    labelled = market(5, unit("A", 10, technology="coal"), dear())
    assert list(gridgame.clear(labelled).tables["agents"]["technology"]) == ["coal", "generator"]
    before, after = (identify(gridgame.Experiment(case=case)) for case in (plain, labelled))
    assert before.digest == after.digest
