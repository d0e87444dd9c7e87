import numpy as np
import pytest

from gridgame import sweep
from tests.experiments.figure_checks import assert_readable, texts
from tests.experiments.studies.sweep.small_sweeps import one_round


def means_drawn(axes):
    return [line for line in axes.lines if line.get_marker() != "."]


def test_a_line_runs_in_order_and_breaks_where_runs_failed():
    grid = {"changes.load_scale": [1.5, 3, 0.5], "case.generators.C.linear_cost": [50, 60]}
    figures = sweep(one_round(), grid=grid, show=["energy_price"]).figures()
    assert list(figures) == ["market", "profits"]
    [axes] = figures["market"].axes
    cheap, dear = means_drawn(axes)
    assert cheap.get_ydata() == pytest.approx([20, 50, np.nan], nan_ok=True)
    assert dear.get_ydata() == pytest.approx([20, 60, np.nan], nan_ok=True)
    assert {"$/MWh", "changes.load_scale", "50", "60"} <= texts(figures["market"])
    for figure in figures.values():
        assert_readable(figure)


def test_bars_are_the_intervals_of_the_table():
    experiment = one_round(variation={"load": 0.1})
    grid = {"rules.pricing": ["restricted", "pay-as-bid"]}
    result = sweep(experiment, grid=grid, seeds=3, show=["consumer_payment"])
    [axes] = result.figures("market")["market"].axes
    means = result.tables["means"].query("measure == 'consumer_payment'")
    bars = [segment[:, 1].tolist() for segment in axes.collections[0].get_segments()]
    assert bars == means[["ci_low", "ci_high"]].to_numpy().tolist()
    assert [label.get_text() for label in axes.get_xticklabels()] == grid["rules.pricing"]
    assert means_drawn(axes)[0].get_linestyle() == "None"


def test_a_third_setting_gets_a_page_for_each_value():
    grid = {"rules.design": [1, 6], "rules.make_whole": [False, True], "rounds": [1, 2]}
    figures = sweep(one_round(), grid=grid, show=["system_cost"]).figures("market")
    assert list(figures) == ["market_1", "market_2"]
    assert "rounds = 2" in texts(figures["market_2"])


def test_a_sweep_of_seeds_alone_has_its_plots():
    figures = sweep(one_round(final_search={"bids": 1}), seeds=2, show=["total_gain"]).figures()
    assert list(figures) == ["market", "gains", "profits"]
    assert_readable(figures["gains"])
