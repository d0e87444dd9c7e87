import json

import pytest

from gridgame import load_result, rebuild_report
from gridgame.market.base.errors import InputError
from tests.experiments.small_results import sample_result, snapshot


@pytest.fixture
def saved(tmp_path):
    return sample_result(names=("A", "B")).save(tmp_path / "out")


@pytest.mark.parametrize("open_folder", [load_result, rebuild_report])
def test_a_missing_or_empty_folder_is_named_and_left_alone(tmp_path, open_folder):
    with pytest.raises(InputError, match="there is no folder"):
        open_folder(tmp_path / "absent")
    with pytest.raises(InputError, match="holds no results"):
        open_folder(tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("summary.json", b'{"format": 1, "ki', "not JSON"),
        ("summary.json", b"\xff\xfe\x00", "not JSON"),
        ("summary.json", b"[]", "no format number"),
        ("summary.json", b'{"format": 2}', "upgrade gridgame"),
        ("summary.json", b'{"format": 1, "files": {}}', "kind"),
        ("profits.csv", b"agent,profit\nA,1.5\n", "1 of 2 rows"),
        ("profits.csv", b"agent,profit\nA,1.5\nB,much\n", "much"),
        ("profits.csv", b"\xff\xfe\x00", "damaged"),
        ("profits.csv", b"", "damaged"),
    ],
)
def test_damage_is_named_and_nothing_is_changed(saved, name, content, message):
    (saved / name).write_bytes(content)
    before = snapshot(saved)
    with pytest.raises(InputError, match=message) as caught:
        rebuild_report(saved)
    assert name in str(caught.value)
    assert snapshot(saved) == before


def test_a_missing_table_is_named(saved):
    (saved / "profits.csv").unlink()
    with pytest.raises(InputError, match=r"profits\.csv"):
        load_result(saved)


def test_a_table_must_be_among_the_listed_files(saved):
    summary = json.loads((saved / "summary.json").read_text())
    summary["tables"]["../other"] = summary["tables"]["profits"]
    (saved / "summary.json").write_text(json.dumps(summary))
    with pytest.raises(InputError, match="omits"):
        load_result(saved)


def test_an_edited_table_is_shown_with_a_warning_and_kept(saved):
    edited = "agent,profit\nA,1.5\nB,777\n"
    (saved / "profits.csv").write_text(edited)
    with pytest.warns(UserWarning, match=r"profits\.csv has been changed"):
        page = rebuild_report(saved).read_text()
    assert "777.00" in page
    assert "profits.csv has been changed" in page
    assert (saved / "profits.csv").read_text() == edited
