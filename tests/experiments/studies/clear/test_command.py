import json

import pytest

from gridgame.experiments.cli import main
from gridgame.market.io.write import write_case
from tests.experiments.small_markets import block_offer, merit_order


def test_every_option_reaches_the_clearing(tmp_path, capsys):
    write_case(block_offer(), tmp_path)
    options = "--design 3 --formulation published --pricing relaxed --make-whole --gap 0.01"
    words = [*options.split(), "--time-limit", "50", "--back-reserve", "--seed", "7", "--json"]
    assert main(["clear", str(tmp_path), *words]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["total_cost"] == pytest.approx(1850)
    assert answer["seed"] == 7
    assert answer["settings"] == {
        "case": "block",
        "design": 3,
        "formulation": "published",
        "pricing": "relaxed",
        "make_whole": True,
        "gap": 0.01,
        "time_limit": 50,
        "back_reserve": True,
        "misreport": ["energy", "quantity", "fixed-costs", "services"],
    }


def test_a_file_in_the_way_is_found_before_solving(tmp_path, capsys):
    write_case(merit_order([310]), tmp_path / "short")
    (tmp_path / "prices.csv").write_text("mine")
    assert main(["clear", str(tmp_path / "short"), "--out", str(tmp_path)]) == 2
    assert "prices.csv is not part of a gridgame result" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("ilustrative", "illustrative"),
        ("illustrative --design 0", "1 to 6"),
        ("illustrative --formulation printed", "published"),
        ("illustrative --pricing convexhull", "convex-hull"),
        ("illustrative --gap nan", "gap"),
        ("illustrative --time-limit -1", "time_limit"),
        ("illustrative --pricing vcg --make-whole", "contradicts"),
    ],
)
def test_bad_input_is_status_2(words, message, capsys):
    assert main(["clear", *words.split(), "--json"]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert message in err
