import pyscipopt
import pytest
from pytest import approx

from gridgame import InputError
from gridgame.experiments.cli import main
from gridgame.experiments.studies.export.run import export
from tests.builders import merit_order


def cost_of(file):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(file))
    model.optimize()
    return model.getObjVal()


def test_bids_reach_the_file(tmp_path):
    file = export(merit_order(), tmp_path / "new" / "bids.MPS", bids={"B": {"linear_cost": 40}})
    assert cost_of(file) == approx(100 * 20 + 50 * 40)
    assert list(file.parent.iterdir()) == [file]


def test_the_command_passes_on_its_options(tmp_path):
    file = tmp_path / "day.lp"
    assert main(["export", "illustrative", str(file), "--design=2", "--formulation=published"]) == 0
    assert cost_of(file) == approx(10830.644, abs=2e-3)


@pytest.mark.parametrize(
    ("name", "reason"), [("day.txt", "ends in .lp or"), ("x.lp", "cannot write")]
)
def test_a_bad_file_is_refused(name, reason, tmp_path):
    (tmp_path / "x.lp").mkdir()
    with pytest.raises(InputError, match=reason):
        export(merit_order(), tmp_path / name)
