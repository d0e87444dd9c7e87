import subprocess
import sys

from gridgame import clear
from gridgame.experiments.cli.app import main
from tests.experiments.small_markets import merit_order
from tests.experiments.small_results import snapshot


def test_a_rebuild_gives_the_same_files_without_a_solver(tmp_path):
    before = snapshot(clear(merit_order()).save(tmp_path))
    for path in [*tmp_path.glob("*.png"), tmp_path / "report.html"]:
        path.unlink()
    script = "import sys; from gridgame.experiments.cli import main; main(); print(*sys.modules)"
    command = [sys.executable, "-c", script, "report", tmp_path]
    words = subprocess.check_output(command, text=True).split()
    assert not {"highspy", "clarabel", "pyomo", "mesa"} & set(words)
    assert "dispatch.png" in before
    assert snapshot(tmp_path) == before


def test_formats_are_added_and_kept(tmp_path):
    clear(merit_order(), pricing="pay-as-bid").save(tmp_path, plot_format="svg")
    assert main(["report", str(tmp_path), "--plot-format", "pdf"]) == 0
    assert (tmp_path / "dispatch.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "dispatch.pdf").read_bytes().startswith(b"%PDF")
    assert "<svg" in (tmp_path / "dispatch.svg").read_text()


def test_a_missing_folder_is_status_2(tmp_path, capsys):
    assert main(["report", str(tmp_path / "absent")]) == 2
    assert "there is no folder" in capsys.readouterr().err
