"""What a release saved must open whole in every later one. Never regenerate these files."""

import shutil
from pathlib import Path

import pytest
from pytest import approx

import gridgame
from gridgame.agents.auction import Auctioneer
from gridgame.experiments.studies.simulate import checkpoint


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "saved"))


@pytest.fixture
def clearings(monkeypatch):
    counted, outcome = [], Auctioneer.outcome

    def counting(*given, **named):
        counted.append(1)
        return outcome(*given, **named)

    monkeypatch.setattr(Auctioneer, "outcome", counting)
    return counted


def test_case():
    case = gridgame.load_case("case")
    a, b = case.generators
    assert (case.period_hours, case.risk.generator, case.scarcity.energy) == (0.5, 0.01, 3000)
    assert (a.owner, a.startup_cost, a.ramp_mw_per_h, a.initial_mw) == ("F", 30, 300, 80)
    assert b.cost_curve == ((5, 200), (100, 3050), (200, 7050))
    assert (case.storage[0].efficiency, case.storage[0].energy_final_mwh) == (0.9, 1)
    farm = case.wind[0]
    assert (farm.error_mean_mw, farm.error_std_mw, farm.inertia_s) == ((0.5, 1), (1, 2), (2, 3))
    assert (case.wind[1].name, case.wind[1].curtailable) == ("Vent é", False)
    assert case.wind_error_correlation == ((1, 0.5), (0.5, 1))
    assert [line.limit_mw for line in case.lines] == [None, None, 80]
    assert case.inertia_required_mws == 1.5 * 610
    assert case.notes == ("Made up for the tests.",)


def test_prices():
    gains = gridgame.verify("trio", prices="prices.csv").summary["agents"]["B"]["gain"]
    assert gains["fixed"] == approx(50)


def test_results():
    result = gridgame.load_result("results")
    assert result.holds and result.summary["total_cost"] == approx(3500)
    assert result.tables["agents"]["profit"].tolist() == approx([1000, 0, 0])
    gridgame.rebuild_report("results")
    assert "3,500.00" in Path("results/report.html").read_text(encoding="utf-8")


def test_experiment_and_checkpoint_under_a_later_release(clearings, monkeypatch):
    monkeypatch.setattr(checkpoint, "version", lambda _: "99")
    with pytest.warns(UserWarning, match="began under gridgame 0.1.0"):
        result = gridgame.simulate("experiment.toml", checkpoint="checkpoint.sqlite")
    # Three of the six rounds were saved. Each of the rest has a truthful twin.
    assert len(clearings) == 2 * 3
    # B asks 45 for its 50 MW.
    profits = result.tables["profits"].query("agent == 'B'")
    assert profits["profit"].tolist() == approx([750] * 6)


def test_sweep_runs(clearings):
    result = gridgame.sweep("sweep.toml", checkpoint="runs")
    assert not clearings
    assert result.tables["overview"]["system_cost"].tolist() == approx([3500, 5000 + 25 * 50])
