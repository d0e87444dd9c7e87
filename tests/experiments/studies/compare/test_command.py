import json
import shlex

from gridgame import load_result
from gridgame.experiments.cli import main
from gridgame.market.io.write import write_case
from tests.experiments.small_markets import block_offer


def test_lists_may_be_joined_or_repeated_and_the_command_repeats_the_run(tmp_path, capsys):
    write_case(block_offer(), tmp_path / "case")
    words = "--design 6,1 --design 6 --pricing vcg --pricing pay-as-bid --json --out"
    assert main(["compare", str(tmp_path / "case"), *words.split(), str(tmp_path / "out")]) == 0
    out, err = capsys.readouterr()
    answer = json.loads(out)
    assert "warning" not in err
    assert list(answer["designs"]) == ["6", "1"]
    assert list(answer["designs"]["1"]["rules"]) == ["vcg", "pay-as-bid"]
    assert load_result(tmp_path / "out").to_dict() == answer
    assert main([*shlex.split(answer["command"])[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == answer


def test_a_design_must_be_a_number(capsys):
    assert main(["compare", "illustrative", "--design", "1,six"]) == 2
    assert "unknown design 'six'" in capsys.readouterr().err
