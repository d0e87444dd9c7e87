import json

from experiments.cli import main
from market.files.read import read_case
from market.importers.matpower import import_matpower
from tests.market.importers.matpower_sample import as_text, sample, saved
from tests.market.importers.rts_sample import write_rts


def test_matpower_writes_the_case_and_shows_every_note(tmp_path, capsys):
    file, out = saved(as_text(sample()), tmp_path), tmp_path / "case"
    options = ["--free-commitment", "--inertia", "4", "--min-inertia", "3", "--nominal-hz", "50"]
    assert main(["import", "matpower", str(file), "--out", str(out), *options]) == 0
    case = read_case(out)
    assert case == import_matpower(
        file, free_commitment=True, inertia_s=4, min_inertia_s=3, nominal_hz=50
    )
    shown = " ".join(capsys.readouterr().out.split())
    assert [note for note in case.notes if note not in shown] == []


def test_a_refused_file_exits_with_2_and_writes_nothing(tmp_path, capsys):
    file = saved(as_text(sample()) + "mpc.bus(:, 3) = 0;", tmp_path)
    assert main(["import", "matpower", str(file), "--out", str(tmp_path / "case")]) == 2
    assert "by code" in capsys.readouterr().err
    assert not (tmp_path / "case").exists()


def test_rts_gmlc_keeps_its_notice_beside_the_case(tmp_path, capsys):
    source, out = write_rts(tmp_path / "rts"), tmp_path / "case"
    arguments = [str(source), "--day", "2020-03-01", "--out", str(out), "--json"]
    assert main(["import", "rts-gmlc", *arguments]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["periods"], summary["generators"]) == (24, 2)
    assert summary["notes"] == list(read_case(out).notes)
    assert (out / "NOTICE.md").read_text() == "Terms of use.\n"
