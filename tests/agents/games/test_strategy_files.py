import importlib
import pickle
import shutil
import sys

import pytest
from pytest import approx

from gridgame import Game, InputError, simulate, sweep
from tests.experiments.studies.sweep.small_sweeps import measured
from tests.tiny_games import experiment

pytestmark = pytest.mark.filterwarnings("error")

MINE = """
from gridgame import Adjustment, Strategy
{top}

class Mine(Strategy):
    def bid(self, turn):
        {first}
        return Adjustment(energy_adder={adder})
"""


def mine(adder="ADDER", top="from near import ADDER", first="pass"):
    return MINE.format(top=top, first=first, adder=adder)


def written(folder, files, adder=2):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text.replace("@", str(adder)))
    return f"{folder / 'mine.py'}:Mine"


def playing(strategy):
    return experiment(rounds=1, firms={"B": strategy})


def profit(plan):
    """B sets the price for its 50 MW, so it earns 50 times its adder."""
    return Game(plan).play_round().accounts["B"].profit


NEAR = {"near.py": "ADDER = @"}
LAYOUTS = {
    "name": {"mine.py": mine(), **NEAR},
    "module": {"mine.py": mine("n.ADDER", "import near as n"), **NEAR},
    "in a method": {"mine.py": mine(top="", first="from near import ADDER"), **NEAR},
    "star": {"mine.py": mine(top="from near import *"), **NEAR},
    "relative": {"mine.py": mine("near.ADDER", "from . import near"), **NEAR},
    "a neighbour's own": {
        "mine.py": mine("near.adder()", "import near"),
        "near.py": "def adder():\n    import far\n    return far.ADDER",
        "far.py": "import near\nADDER = @",
    },
    "package": {
        "mine.py": mine("lib.sub.deep.ADDER", "import lib.sub.deep"),
        "lib/__init__.py": "from . import base",
        "lib/base.py": "ADDER = @",
        "lib/sub/deep.py": "from ..base import ADDER",
    },
    "a library's name": {
        "mine.py": mine(top="import json; json.dumps; from .json import ADDER"),
        "json.py": "ADDER = @",
    },
    "base class": {
        "mine.py": "from near import Mine as Base\nclass Mine(Base): pass",
        "near.py": mine("@", ""),
    },
}


@pytest.mark.parametrize("files", LAYOUTS.values(), ids=LAYOUTS)
def test_neighbours_travel_with_the_file_and_an_edit_is_noticed(tmp_path, files):
    before = playing(written(tmp_path / "a", files))
    sent, fingerprint = pickle.dumps(before.loaded()), before.fingerprint()
    assert playing(written(tmp_path / "moved", files)).fingerprint() == fingerprint
    edited = playing(written(tmp_path / "a", files, adder=3))
    assert edited.fingerprint() != fingerprint
    assert profit(edited) == approx(150)
    shutil.rmtree(tmp_path / "a")
    assert profit(pickle.loads(sent)) == approx(100)
    assert not {"near", "far", "lib"} & sys.modules.keys()


def test_workers_keep_same_named_neighbours_apart_and_play_policies(tmp_path):
    files = LAYOUTS["in a method"] | {"trained.py": "import near\nact = lambda _: near.ADDER - 1"}
    strategies = [written(tmp_path / str(n), files, n) for n in (1, 2, 3)]
    menu = {"energy_adder": [0, 4, 5]}
    strategies += [
        {"strategy": policy, "actions": menu}
        for policy in (f"{tmp_path / '2' / 'trained.py'}:act", lambda _: 2)
    ]
    variants = {str(at): {"firms": {"B": each}} for at, each in enumerate(strategies)}
    result = sweep(experiment(rounds=1, variants=variants), jobs=2)
    assert measured(result, "profit", "B") == approx([50, 100, 150, 200, 250])


def test_a_game_does_not_resume_after_its_neighbour_is_edited(tmp_path):
    plan = playing(written(tmp_path, LAYOUTS["name"]))
    simulate(plan, checkpoint=tmp_path / "saved")
    assert not simulate(plan, rounds=2, checkpoint=tmp_path / "saved").warnings
    for edited in ("ADDER = 3", "ADDER = 2\nUNUSED = 1"):
        written(tmp_path, {"near.py": edited})
        with pytest.raises(InputError, match="code has changed"):
            simulate(plan, rounds=3, checkpoint=tmp_path / "saved")


def test_a_file_finds_the_data_beside_it(tmp_path):
    top = "import pathlib; ADDER = float(pathlib.Path(__file__).with_suffix('.txt').read_text())"
    files = {"mine.py": mine(top=top), "mine.txt": "@"}
    variants = {str(n): {"firms": {"B": written(tmp_path / str(n), files, n)}} for n in (1, 2)}
    both = experiment(variants=variants).loaded()
    assert [profit(both.variant(name)) for name in variants] == approx([50, 100])


def test_a_neighbour_that_the_user_has_imported_is_shared(tmp_path, monkeypatch):
    plan = playing(written(tmp_path, LAYOUTS["module"]))
    fingerprint = plan.fingerprint()
    monkeypatch.syspath_prepend(tmp_path)
    try:
        near = importlib.import_module("near")
        assert plan.fingerprint() == fingerprint
        near.ADDER = 4
        assert profit(plan) == approx(200)
        assert profit(playing(written(tmp_path / "other", LAYOUTS["module"]))) == approx(100)
    finally:
        del sys.modules["near"]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("\n1 / 0", r"ZeroDivisionError.*\(near.py, line 2\)"),
        ("(", "SyntaxError.*near.py, line 1"),
        ("import absent_module", r"absent_module' \(near.py, line 1\)"),
        ("", "cannot import name 'ADDER'"),
    ],
)
def test_a_fault_in_a_neighbour_is_located(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        Game(playing(written(tmp_path, {"mine.py": mine(), "near.py": text})))
