import numpy as np
import pytest

from gridgame import simulate, sweep
from tests.builders import merit_order
from tests.experiments.studies.sweep.small_sweeps import measured, one_round


def test_each_point_of_the_grid_is_its_own_market():
    grid = {"changes.load_scale": [0.5, 1.5], "case.generators.C.linear_cost": np.array([40, 60])}
    result = sweep(one_round(), grid=grid)
    overview = result.tables["overview"]
    assert overview["changes.load_scale"].tolist() == [0.5, 0.5, 1.5, 1.5]
    assert overview["case.generators.C.linear_cost"].tolist() == [40, 60, 40, 60]
    # 75 MW from A alone, or 225 MW with 25 of them from C.
    assert overview["energy_price"].tolist() == pytest.approx([20, 20, 40, 60])
    assert overview["system_cost"].tolist() == pytest.approx([1500, 1500, 6000, 6500])
    assert measured(result, "profit", "B") == pytest.approx([0, 0, 1000, 3000], abs=1e-3)
    assert result.tables["means"]["ci_low"].isna().all()
    assert "from 1,500.00 at changes.load_scale = 0.5" in result.verdict
    assert "nothing can be said of chance" in result.verdict


def test_strategies_and_owners_can_vary():
    grid = {
        "changes.owners": [{}, {"A": "B"}],
        "firms.B": ["truthful", {"strategy": "markup", "markup": 0.5}],
    }
    result = sweep(one_round(), grid=grid)
    assert result.summary["grid"]["firms.B"] == ["truthful", "{strategy = markup, markup = 0.5}"]
    # B sells 50 MW at 30 or at 45. As A's owner it also sells A's 100 MW, which cost 20.
    assert measured(result, "profit", "B") == pytest.approx([0, 750, 1000, 3250], abs=1e-3)


def test_the_gain_from_lying_nears_the_next_units_price():
    experiment = one_round(final_search={"bids": 30}, rules={"offer_cap": 100})
    result = sweep(experiment, grid={"case.generators.C.linear_cost": [40, 50]})
    # B can raise the price of its 50 MW from 30 to just under C's cost.
    assert measured(result, "gain", "B") == pytest.approx([500, 1000], rel=0.01)
    by_firm = np.sum([measured(result, "gain", firm) for firm in "ABC"], axis=0)
    assert measured(result, "total_gain") == pytest.approx(by_firm)


def test_a_run_is_the_game_that_simulate_plays():
    experiment = one_round(
        rounds=7, replications=2, variation={"load": 0.1}, firms={"B": "roth-erev"}
    )
    rounds = simulate(experiment, seed=4).tables["rounds"]
    for last_rounds, first in [(None, 3), (2, 6), (100, 1)]:
        result = sweep(experiment, seeds=[4], last_rounds=last_rounds)
        expected = rounds[rounds["round"] >= first].groupby("replication")["consumer_payment"]
        found = measured(result, "consumer_payment", table="results", column="value")
        assert found == pytest.approx(expected.mean().tolist(), rel=1e-12)


def test_seeds_and_replications_differ_but_settings_share_their_draws():
    experiment = one_round(replications=2, variation={"load": 0.1})
    result = sweep(experiment, grid={"rules.pricing": ["restricted", "pay-as-bid"]}, seeds=2)
    loads = measured(result, "load_mwh", table="results", column="value")
    assert len(set(loads[:4])) == 4
    assert loads[:4] == loads[4:]
    assert measured(result, "load_mwh", column="runs") == [4, 4]
    # Pay-as-bid posts no price, which is not a price of 0.
    assert result.tables["overview"]["energy_price"].isna().tolist() == [False, True]


def test_variants_and_settings_are_compared_on_the_same_draws():
    variants = {"uniform": {}, "as bid": {"rules": {"pricing": "pay-as-bid"}}}
    experiment = one_round(variation={"load": 0.05}, variants=variants)
    result = sweep(experiment, grid={"case.generators.A.linear_cost": [20, 25]}, seeds=3)
    rows = [row for row in result.summary["differences"] if row["measure"] == "consumer_payment"]
    assert [(row["case.generators.A.linear_cost"], row["a"], row["b"]) for row in rows] == [
        (20, "uniform", "as bid"),
        (25, "uniform", "as bid"),
        (None, 20, 25),
        (None, 20, 25),
    ]
    # Whatever the load, A's 100 MW are paid their cost in place of 30.
    for end in ("mean", "ci_low", "ci_high"):
        assert [row[end] for row in rows] == pytest.approx([-1000, -500, 0, 500], abs=1e-3)
    overview = result.tables["overview"]
    assert (overview["consumer_payment_ci_high"] > overview["consumer_payment"] + 10).all()
    assert "several comparisons" in result.verdict


def test_a_setting_that_sheds_load_is_not_called_cheapest():
    firms = ["truthful", {"strategy": "withholding", "withhold_mw": 0.6}]
    experiment = one_round(changes={"scarcity": {"energy": 1000}}, rules={"pricing": "pay-as-bid"})
    result = sweep(experiment, grid={"other_firms": firms}, seeds=2, show="consumer_payment")
    # Three firms offer 40 MW each, for 4,000 in all.
    assert measured(result, "lost_load_mwh") == pytest.approx([0, 30])
    assert measured(result, "consumer_cost") == pytest.approx([3500, 34000])
    firms[1]["withhold_mw"] = 0.8
    result = sweep(experiment, grid={"other_firms": firms}, seeds=2, show="consumer_payment")
    assert "no saving, since it sheds more load" in result.verdict


def test_a_failed_run_is_recorded_and_stops_no_other():
    result = sweep(one_round(), grid={"changes.load_scale": [3, 1]}, seeds=2)
    failures = result.tables["failures"]
    assert failures[["changes.load_scale", "seed"]].to_numpy().tolist() == [[3, 0], [3, 1]]
    assert failures["cause"].str.contains("150").all()
    assert result.tables["overview"]["runs"].tolist() == [0, 2]
    assert measured(result, "system_cost") == pytest.approx([3500])
    assert result.summary["failed"] == 2
    assert "2 runs failed" in result.warnings[0]


def test_variants_that_come_to_the_same_game_each_get_their_rows():
    variants = {
        "plain": {},
        "also plain": {"rules": {"design": 6}},
        "busy": {"changes": {"load_scale": 1.5}},
    }
    overview = sweep(one_round(merit_order(), variants=variants)).tables["overview"]
    assert overview["variant"].tolist() == list(variants)
    assert overview["energy_price"].tolist() == pytest.approx([30, 30, 50])
