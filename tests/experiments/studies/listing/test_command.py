import json

from gridgame.experiments.bundled.examples import experiment_names
from gridgame.experiments.cli.app import main
from gridgame.market.bundled import case_names


def test_text_and_json_name_every_example(capsys):
    assert main(["list"]) == 0
    names = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    assert set(names) == {"illustrative", "ieee118", *case_names(), *experiment_names()}
    assert main(["list", "--json"]) == 0
    examples = {each["name"]: each for each in json.loads(capsys.readouterr().out)["examples"]}
    assert list(examples) == names
    assert "Generators: 54" in examples["ieee118"]["description"]
