"""A game's checkpoint of format 2, saved after 3 of its 4 rounds. Never regenerate it."""

import shutil
from pathlib import Path

import pytest

import gridgame


@pytest.mark.filterwarnings("ignore:this game began under")
def test_it_resumes(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "checkpoint-2", tmp_path / "saved")
    counts = []
    result = gridgame.simulate(
        folder / "experiment.toml",
        checkpoint=folder / "checkpoint.sqlite",
        on_step=lambda label, done, total: counts.append(done),
    )
    assert counts[0] == 4
    # Without B, A's 100 MW leave 50 MW unserved.
    assert result.tables["rounds"]["lost_load_mwh"].tolist() == pytest.approx([50] * 4)
