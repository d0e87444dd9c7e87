import re

import pytest

from gridgame.experiments.studies.sweep.definition import define
from gridgame.experiments.studies.sweep.plan import plan_runs
from gridgame.market.base.errors import Faults, InputError
from gridgame.market.design.rules import Design
from gridgame.market.io.write import write_case
from tests.builders import market, merit_order, unit
from tests.experiments.small_markets import inertia_market
from tests.experiments.studies.sweep.small_sweeps import one_round, write_sweep


def runs_of(source, given):
    faults = Faults()
    return plan_runs(define(source, given, faults), faults)


def planned(grid, experiment=None, **more):
    return runs_of(experiment or one_round(), {"grid": grid, **more})


def test_nested_and_dotted_keys_are_the_same():
    nested, dotted = planned({"rules": {"design": [1, 6]}}), planned({"rules.design": [1, 6]})
    assert [(run.key, run.setting) for run in nested] == [(run.key, run.setting) for run in dotted]


def test_a_named_asset_wins_over_every_asset():
    grid = {"case.generators.B.no_load_cost": [7], "case.generators.*.no_load_cost": [3]}
    [run] = planned(grid)
    assert [each.no_load_cost for each in run.experiment.case.generators] == [3, 7, 3]


def test_a_name_may_hold_a_dot():
    experiment = one_round(market(10, unit("St. Ives", 100, 20)))
    [run] = planned({'case.generators."St. Ives".linear_cost': [9]}, experiment)
    assert run.experiment.case.generators[0].linear_cost == 9


def test_limits_that_depend_on_each_other_change_together():
    [run] = planned({"case.generators.A.p_min_mw": [120], "case.generators.A.p_max_mw": [130]})
    assert run.experiment.case.generators[0].p_min_mw == 120


def test_sections_of_the_case_change():
    grid = {"case.frequency.largest_loss_mw": [4], "case.risk.storage": [0.1]}
    [run] = planned(grid | {"case.period_hours": [0.5]}, one_round(inertia_market()))
    case = run.experiment.case
    assert (case.inertia_required_mws, case.risk.storage, case.period_hours) == (200, 0.1, 0.5)


def test_one_switch_of_a_design_leaves_the_others_as_they_were():
    [run] = planned({"rules.design.wind_inertia": [True]}, one_round(rules={"design": 3}))
    assert run.experiment.rules.switches == Design(storage_reserve=False, storage_inertia="fixed")


@pytest.mark.parametrize("key", ["firms.A", "firms.A.strategy"])
def test_a_parameter_outlasts_the_choice_of_its_strategy(key):
    [run] = planned({"firms.A.markup": [0.7], key: ["markup"]}, one_round(firms={"A": "exp3"}))
    assert run.experiment.firms["A"].parameters == {"markup": 0.7}


def test_paths_in_a_files_grid_start_from_its_folder(tmp_path):
    file = write_sweep(tmp_path)
    write_case(merit_order(90), file.parent / "quiet")
    text = (
        file.read_text().replace("case.generators", '"case.generators').replace("cost =", 'cost" =')
    )
    file.write_text(text + 'case = ["case", "quiet"]\nfirms.A.strategy = ["unlucky.py:Unlucky"]\n')
    runs = runs_of(file, {"seeds": 1})
    assert [run.experiment.case.loads[0].mw for run in runs[:2]] == [(150,), (90,)]


def test_seeds_count_from_the_experiments_seed():
    assert [run.seed for run in planned({}, one_round(seed=5), seeds=3)] == [5, 6, 7]


def test_the_bundled_sweep_can_be_planned():
    runs = runs_of("wind-growth", {})
    ratings = [run.experiment.case.wind[0].p_max_mw for run in runs]
    assert sorted(set(ratings)) == [10, 20, 30, 40, 50]


@pytest.mark.parametrize(
    ("grid", "complaint"),
    [
        ({"design": [1, 2]}, "write rules.design"),
        ({"wind_scale": [1, 2]}, "write changes.wind_scale"),
        ({"rulez.design": [1]}, "the nearest is 'rules'"),
        ({"rules.desing": [1]}, "the nearest is 'design'"),
        ({"rules.design": [1, 7]}, "at rules.design = 7: "),
        ({"rules.design": [True]}, "cannot be true or false"),
        ({"rules.design": 1}, "needs a list"),
        ({"rules.pricing": "vcg"}, "needs a list"),
        ({"rules.design": {1, 2}}, "no order"),
        ({"rules.design": []}, "has no values"),
        ({"changes.load_scale": [1, 1.0]}, "lists 1 twice"),
        ({"changes.load_scale": [float("nan")]}, "finite"),
        ({"rules.design": [1], "rules": {"design": [2]}}, "in the grid twice"),
        ({"seed": [1, 2]}, "as `seeds`"),
        ({"firms.D": ["markup"]}, "unknown firm 'D'"),
        ({"case.generators.D.linear_cost": [1]}, "unknown name 'D'"),
        ({"case.generators.A.linear_cots": [1]}, "the nearest is 'linear_cost'"),
        ({"case.generators.A.p_min_mw": [500]}, "above p_max_mw"),
        ({"case.generators.A.linear_cost": [True]}, "cannot be true or false"),
        ({"case.generators.linear_cost": [1]}, "case.generators.NAME.PARAMETER"),
        ({"case.frequency.nominal_hz": [60]}, "no [frequency] section"),
        ({"case.wind.*.p_max_mw": [1]}, "has no wind"),
        ({"changes.wind_scale": [1, 2]}, "gives the same game"),
        ({"changes.risk": [0.1], "case.risk.storage": [0.2, 0.3]}, "gives the same game"),
        ({"rounds": range(1, 1000), "rules.offer_cap": range(1, 1000)}, "998,001 runs"),
    ],
)
def test_a_bad_grid_is_refused_before_any_run(grid, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        planned(grid)


@pytest.mark.parametrize("seeds", [0, -1, True, 1.5, "12", [], [1, 1], [-1], [1.0], 10**12])
def test_bad_seeds_are_refused(seeds):
    with pytest.raises(InputError, match="seeds"):
        planned({}, seeds=seeds)


def test_the_grid_may_not_undo_a_variant():
    experiment = one_round(variants={"old": {"rules": {"design": 1}}})
    with pytest.raises(InputError, match=r"both the grid and variant old set rules\.design"):
        planned({"rules.design": [2, 3]}, experiment)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("sweep = 3", "must be a table"),
        ("seeds = 3", "belongs under [sweep]"),
        ("[sweep]\nseed = 3", "the nearest is 'seeds'"),
        ("[sweep]\ngrid = [1]", "must be a table of lists"),
        ("[sweep]\nrules.design = [1]", "under [sweep.grid]"),
        ("[sweep]\nshow = ['inertia_prise']", "the nearest is 'inertia_price'"),
        ("[sweep]\nlast_rounds = 0", "sweep.last_rounds = 0"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, complaint):
    file = tmp_path / "bad.toml"
    file.write_text(f'format = 1\ncase = "illustrative"\n{text}')
    with pytest.raises(InputError, match=r"bad\.toml.*" + re.escape(complaint)):
        runs_of(file, {})
