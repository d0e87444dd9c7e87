import json

import pytest

from gridgame.experiments.cli import main
from gridgame.market.importers.matpower import import_matpower
from gridgame.market.io.read import read_case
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


@pytest.mark.parametrize("given", ["", "RTS_Data", "RTS_Data/SourceData"])
def test_rts_gmlc_takes_its_notice_from_the_repositorys_readme(given, tmp_path):
    terms = "## DATA USE DISCLAIMER AGREEMENT\n*(“Agreement”)*\n\nKeep this notice.\n"
    source, out = write_rts(tmp_path / "rts" / "RTS_Data"), tmp_path / "case"
    (source / "NOTICE.md").rename(source / "README.md")
    readme = f"# RTS-GMLC\nA test system.\n\n{terms}\n## Contributing\nWelcome.\n"
    (source.parent / "README.md").write_text(readme, encoding="utf-8")
    arguments = [str(source.parent / given), "--day", "2020-03-01", "--out", str(out)]
    assert main(["import", "rts-gmlc", *arguments]) == 0
    assert (out / "NOTICE.md").read_text(encoding="utf-8") == terms
    assert read_case(out).notes[-1].endswith("*(“Agreement”)* Keep this notice.")


def test_a_warning_reaches_the_terminal_and_the_json(tmp_path, capsys):
    tables = sample()
    tables["gen"][2][8:10] = 0, -150
    (tmp_path / "day.csv").write_text("period,factor\n1,0.5\n2,1\n")
    options = ["--load-profile", str(tmp_path / "day.csv"), "--out", str(tmp_path / "case")]
    file = saved(as_text(tables), tmp_path)
    assert main(["import", "matpower", str(file), *options, "--json"]) == 0
    shown = capsys.readouterr()
    (warning,) = json.loads(shown.out)["warnings"]
    assert "does not scale dispatchable loads" in warning
    assert shown.err == f"warning: {warning}\n"
