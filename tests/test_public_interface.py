"""The promises in `released/interface.json`. A release may add to them, and never take away."""

import inspect
import json
import re
from importlib import import_module
from pathlib import Path

import pytest
import typer

import experiments
from experiments.cli.app import build_app
from experiments.registry import COMMANDS
from tests.builders import farm, grid_of_50_hz, market, unit

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("market", "agents", "experiments")
RECORD = ROOT / "tests" / "released" / "interface.json"


def python_names():
    """Each public name, with its arguments in order, or its fields."""
    found = {}
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            value = getattr(package, name)
            if hasattr(value, "model_fields"):
                arguments = [f"{field}=" for field in value.model_fields]
            elif inspect.isclass(value) and issubclass(value, Exception):
                arguments = []
            else:
                parameters = enumerate(inspect.signature(value).parameters.values())
                arguments = [
                    f"{each.name}=" if each.kind is each.KEYWORD_ONLY else f"{at}:{each.name}"
                    for at, each in parameters
                ]
            found[f"{package.__name__}.{name}"] = arguments
    return found


def flags():
    found, waiting = {}, [("gridgame", typer.main.get_command(build_app(list(COMMANDS))))]
    for name, command in waiting:
        found[name] = [flag for each in command.params for flag in each.opts if flag[0] == "-"]
        waiting += [(f"{name} {key}", sub) for key, sub in getattr(command, "commands", {}).items()]
    return found


def json_keys():
    """The keys of `--json` as dotted paths, and each table's columns."""

    def paths(value, prefix):
        for key, item in value.items() if isinstance(value, dict) else ():
            yield prefix + key
            if key not in ("versions", "settings", "components", "set_by"):
                yield from paths(item, f"{prefix}{key}.")

    units = unit("A", 100, 20, inertia_s=5), unit("B", 100, 30, inertia_s=5)
    case = market(60, *units, wind=[farm([9], error_std_mw=1)], frequency=grid_of_50_hz(1))
    game = experiments.Experiment(case=case, rounds=1, final_search={"bids": 2})
    results = (
        experiments.clear(case),
        experiments.verify(case),
        experiments.incentives(case, firms=["A"], bids=3),
        experiments.explain(case, period=1),
        experiments.stress(case, samples=100),
        experiments.compare(case, design=[6], pricing=["restricted"]),
        experiments.simulate(game),
        experiments.sweep(game),
    )
    return {
        result.kind: [
            *(path for path in paths(result.to_dict(), "") if not re.search(r"\.[BW]\b", path)),
            *(f"{name}.csv:{column}" for name, table in result.tables.items() for column in table),
        ]
        for result in results
    }


@pytest.mark.parametrize("part", [python_names, flags, json_keys])
def test_nothing_that_was_promised_is_gone(part):
    promised, present = json.loads(RECORD.read_text(encoding="utf-8"))[part.__name__], part()
    assert promised.keys() <= present.keys()
    for name, words in promised.items():
        assert set(words.split()) <= set(present[name]), name


def test_every_public_name_is_promised_and_in_the_manual():
    assert python_names().keys() == json.loads(RECORD.read_text("utf-8"))["python_names"].keys()
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in python_names() if f"`{name.split('.')[1]}`" not in manual] == []
