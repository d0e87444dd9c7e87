"""What 0.1.0 saved for users' own strategies. Never regenerate the files in `own-strategies`."""

import shutil
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

import pytest

from gridgame import Experiment, Game, InputError, simulate, sweep


@pytest.fixture(params=["module", "file", "notebook"])
def saved(request, tmp_path, monkeypatch):
    """Two rounds in which B, which sells 50 MW at the margin, adds 2 and then 4 $/MWh."""
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "own-strategies", tmp_path / "saved"))
    monkeypatch.syspath_prepend(tmp_path / "saved")
    monkeypatch.delattr(Game, "play_round")
    for module in ("studies.simulate.checkpoint", "studies.sweep.result"):
        monkeypatch.setattr(f"gridgame.experiments.{module}.version", lambda _: "0.2.0")
    monkeypatch.setitem(sys.modules, "__main__", ModuleType("__main__"))
    notebook = vars(sys.modules["__main__"])
    exec(Path("adders.py").read_text(), notebook)
    forms = {"module": "adders:Rising", "file": "importing.py:Rising"}
    strategy = forms.get(request.param, notebook["Rising"])

    def edit():
        notebook["STEP"] = import_module("adders").STEP = 3

    plan = Experiment(case="trio", rounds=2, firms={"B": strategy}, final_search={"bids": 0})
    yield request.param, plan, edit
    sys.modules.pop("adders", None)


def assert_cautions(result):
    text = " ".join(result.warnings)
    assert "kept too little to tell whether a strategy's code has changed" in text
    assert "have since been corrected: prices that are not unique" in text


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_checkpoint_resumes_and_later_edits_are_noticed(saved):
    form, plan, edit = saved
    for _ in range(2):
        result = simulate(plan, checkpoint=f"{form}.sqlite")
        profits = result.tables["profits"].query("agent == 'B'")["profit"]
        assert profits.tolist() == pytest.approx([100, 200])
        assert_cautions(result)
    edit()
    with pytest.raises(InputError, match="code has changed"):
        simulate(plan, checkpoint=f"{form}.sqlite")


def test_sweep_runs_are_reused_and_later_edits_are_noticed(saved):
    form, plan, edit = saved
    for _ in range(2):
        result = sweep(plan, checkpoint=f"{form}-runs")
        profit = result.tables["results"].query("firm == 'B' and measure == 'profit'")["value"]
        # Two rounds are all late play.
        assert profit.tolist() == pytest.approx([150])
        assert_cautions(result)
    edit()
    with pytest.raises(InputError, match="code has changed"):
        sweep(plan, checkpoint=f"{form}-runs")


def test_a_file_that_stands_alone_keeps_the_fingerprint_that_the_release_gave_it(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "own-strategies")
    found = Experiment(case="trio", firms={"B": "adders.py:Rising"}).fingerprint()
    assert found == "9ea15fcfb52582404f711a3100de38860825fd3829bf21b258eb2e5d3837edb6"
