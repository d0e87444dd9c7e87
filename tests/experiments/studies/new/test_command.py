import errno
from pathlib import Path

import pytest

from gridgame import list_examples
from gridgame.experiments.bundled.examples import experiment_path
from gridgame.experiments.cli import main
from gridgame.market.bundled import load_case


@pytest.mark.parametrize("example", list_examples(), ids=lambda example: example.name)
def test_every_example_can_be_copied(example, tmp_path, capsys):
    assert main(["new", str(tmp_path / "a" / "b"), "--from", example.name]) == 0
    _, command, made = capsys.readouterr().out.splitlines()[-1].split()
    assert command == {"case": "verify", "game": "simulate", "sweep": "sweep"}[example.kind]
    if example.kind == "case":
        assert load_case(made) == load_case(example.name)
    else:
        assert Path(made).read_bytes() == experiment_path(example.name).read_bytes()


def test_an_empty_folder_is_filled_once(tmp_path, capsys):
    assert main(["new", str(tmp_path)]) == 0
    assert load_case(tmp_path).name == "illustrative"
    (tmp_path / "load.csv").write_text("edited")
    assert main(["new", str(tmp_path)]) == 2
    assert "not empty" in capsys.readouterr().err
    assert main(["new", str(tmp_path / "load.csv")]) == 2
    assert (tmp_path / "load.csv").read_text() == "edited"


def test_an_unknown_example_gets_the_nearest_name(tmp_path, capsys):
    assert main(["new", str(tmp_path / "mine"), "--from", "iee118"]) == 2
    assert "nearest is 'ieee118'" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_failed_copy_leaves_nothing(tmp_path, monkeypatch, capsys):
    def full_at_load(path):
        if path.name == "load.csv":
            raise OSError(errno.ENOSPC, "No space left on device")
        return b""

    monkeypatch.setattr(Path, "read_bytes", full_at_load)
    assert main(["new", str(tmp_path / "mine")]) == 2
    assert "No space left" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
