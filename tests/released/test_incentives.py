"""A folder that the first release's `incentives` saved, less its pictures, and an offers file."""

import shutil
from pathlib import Path

from pytest import approx

from gridgame import clear, load_result, rebuild_report
from tests.builders import merit_order

HERE = Path(__file__).parent


def test_the_folder_opens_and_is_drawn_again(tmp_path):
    folder = shutil.copytree(HERE / "incentives-1", tmp_path / "saved")
    assert "lying pays for 1" in rebuild_report(folder).read_text(encoding="utf-8")
    assert {path.stem for path in folder.glob("*.png")} == {"gains", "profit_against_bid_1"}
    assert load_result(folder).summary["firms"]["B"]["gain"] == approx(1000, rel=0.01)


def test_the_offers_file_clears():
    result = clear(merit_order(), offers=HERE / "offers-1.toml", gap=1e-7)
    assert result.round.accounts["B"].profit == approx(50 * (49 - 30)) and not result.warnings
