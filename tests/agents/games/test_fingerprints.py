import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

from gridgame import InputError, Rules, simulate, sweep
from gridgame.agents.games.experiment import identify
from gridgame.agents.games.fingerprints.code import code_of
from gridgame.agents.strategies.fixed import Markup
from tests.experiments.studies.sweep.small_sweeps import measured
from tests.tiny_games import experiment

# Each number from 101 up decides what the strategy bids, by another route.
NOTEBOOK = """
import collections, dataclasses, enum, functools, re
import numpy as np, pandas as pd
from pydantic import Field
from gridgame import Adjustment, Strategy

CONSTANT = 101
TABLE = {"a": [102], "b": {"x", "y", "z"}, "c": re.compile("103")}
ARRAY = np.array([104.0])
FRAME = pd.DataFrame({"a": [105]})
MENU = Adjustment(markup=106)
COUNTS = collections.defaultdict(lambda: 107)

def helper(default=108, *, keyword=109):
    return 110 + default + keyword + sum(x + 111 for x in (1, 2) if str(x) in {"1", "2", "3"})

def factory(closed):
    return lambda: closed

made, bound = factory(112), functools.partial(helper, 113)

@functools.cache
def cached(n):
    return cached(n - 1) if n else 114

@dataclasses.dataclass
class Settings:
    low: float = 115
    high: float = 0

    def span(self):
        return self.high - self.low + 116

class Mood(enum.Enum):
    BOLD = 117

SETTINGS, vectorised = Settings(high=118), np.vectorize(lambda x: x + 119)

class Base(Strategy):
    inherited: float = 120

    @property
    def extra(self):
        return 121

    @staticmethod
    def fixed():
        return 122

class Mine(Base):
    own: float = 123
    several: list[float] = Field(default_factory=lambda: [124])
    _private: float = 125

    def bid(self, turn):
        parts = [CONSTANT, TABLE["a"][0], ARRAY[0], FRAME["a"][0], MENU.markup, COUNTS.copy()[0]]
        parts += [helper(), made(), bound(), cached(1), SETTINGS.span(), Mood.BOLD.value]
        parts += [vectorised(0), self.inherited, self.extra, self.fixed(), self.own, 126]
        return Adjustment(energy_adder=sum(parts) / 1000)
"""
SIMPLE = """
from gridgame import Adjustment, Strategy
{top}

class Mine(Strategy):
    def bid(self, turn):
        {first}
        return Adjustment(energy_adder={adder})
"""


def defined(text):
    space = {"__name__": "__main__"}
    exec(text, space)
    return space["Mine"]


def simple(adder=1, top="", first="pass"):
    return SIMPLE.format(top=top, first=first, adder=adder)


def playing(strategy):
    return experiment(rounds=1, firms={"B": strategy})


@pytest.mark.parametrize("number", range(101, 127))
def test_every_route_to_a_bid_is_followed(number):
    assert NOTEBOOK.count(str(number)) == 1
    before, after = (code_of([defined(NOTEBOOK.replace(str(number), n))]) for n in ("1", "2"))
    assert before.digest != after.digest
    assert not before.doubts


def test_comments_other_lines_and_unused_code_change_nothing():
    edited = f"# A note.\n\nUNUSED = 3\n{NOTEBOOK}\ndef unused(): pass"
    assert code_of([defined(edited)]) == code_of([defined(NOTEBOOK)])


def test_the_same_code_has_the_same_digest_in_a_new_process():
    script = (
        NOTEBOOK + "from gridgame.agents.games.fingerprints.code import *; print(code_of([Mine]))"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": "7"}, text=True
    )
    assert printed.strip() == str(code_of([defined(NOTEBOOK)]))


@pytest.mark.parametrize("run", [simulate, sweep])
def test_a_redefined_class_is_refused_and_the_same_one_resumes(tmp_path, monkeypatch, run):
    run(playing(defined(simple(1))), checkpoint=tmp_path / "saved")
    monkeypatch.delattr("gridgame.experiments.studies.simulate.game.Game.play_round")
    assert not run(playing(defined(simple(1))), checkpoint=tmp_path / "saved").warnings
    with pytest.raises(InputError, match="code has changed"):
        run(playing(defined(simple(2))), checkpoint=tmp_path / "saved")


def test_two_classes_of_one_name_are_two_runs():
    variants = {str(adder): {"firms": {"B": defined(simple(adder))}} for adder in (1, 2)}
    result = sweep(experiment(rounds=1, variants=variants))
    assert measured(result, "profit", "B") == pytest.approx([50, 100])


@pytest.mark.parametrize("run", [simulate, sweep])
@pytest.mark.parametrize(
    ("top", "first", "doubt"),
    [
        ("LOG = []", "LOG.append(1)", "LOG, which it changes"),
        ("LOG = {'n': 0}", "LOG['n'] += 1", "LOG, which it changes"),
        ("calls = 0", "global calls; calls += 1", "calls, which it changes"),
        ("import threading; LOCK = threading.Lock()", "LOCK.locked()", "type lock"),
        ("import random; RNG = random.Random(1)", "RNG.random()", "random generator"),
        ("import os", "os.getenv('MARKUP')", "`getenv`"),
    ],
)
def test_what_cannot_be_compared_is_reused_with_a_warning(tmp_path, run, top, first, doubt):
    plan = playing(defined(simple(top=top, first=first)))
    assert not run(plan, checkpoint=tmp_path / "saved").warnings
    with pytest.warns(UserWarning, match=doubt):
        assert doubt in run(plan, checkpoint=tmp_path / "saved").warnings[0]


def test_a_function_given_as_a_parameter_is_compared():
    kind = defined(simple("self.rule()").replace("    def bid", "    rule: object\n    def bid"))
    one, again, two = (playing(kind(rule=eval(f"lambda: {n}", {}))) for n in (1, 1, 2))
    assert one.fingerprint() == again.fingerprint() != two.fingerprint()


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in ("my_helper", "my_strategy"):
            sys.modules.pop(name, None)

    def write(name, text, *, restart=False):
        Path(f"{name}.py").write_text(text)
        importlib.invalidate_caches()
        if restart:
            forget()

    yield write
    forget()


@pytest.mark.parametrize("path", ["my_strategy:Mine", "my_strategy.py:Mine"])
@pytest.mark.parametrize(
    "code",
    [
        simple("my_helper.ADDER", top="import my_helper"),
        simple("ADDER", top="from my_helper import ADDER"),
        simple("ADDER", first="from my_helper import ADDER"),
        simple("my_helper.ADDER", first="import my_helper"),
    ],
)
def test_an_edit_to_an_imported_module_is_noticed(write, path, code):
    write("my_strategy", code)
    found = []
    for adder in (1, 1, 2):
        write("my_helper", f"ADDER = {adder}", restart=True)
        found.append(playing(path).fingerprint())
    assert found[0] == found[1] != found[2]


def test_old_code_in_memory_does_not_pass_for_the_edited_file(write):
    write("my_strategy", simple(1))
    importlib.import_module("my_strategy")
    write("my_strategy", simple(2))
    with pytest.warns(UserWarning, match="my_strategy has been edited since it was imported"):
        simulate(playing("my_strategy:Mine"), checkpoint="saved")
    write("my_strategy", simple(2), restart=True)
    with pytest.raises(InputError, match="code has changed"):
        simulate(playing("my_strategy:Mine"), checkpoint="saved")


def test_an_edit_that_was_not_reloaded_is_refused(write):
    write("my_strategy", simple("ADDER", top="ADDER = 1"))
    simulate(playing("my_strategy:Mine"), checkpoint="saved")
    write("my_strategy", simple("ADDER", top="ADDER = 2"))
    with pytest.warns(UserWarning, match="reload"), pytest.raises(InputError, match="has changed"):
        simulate(playing("my_strategy:Mine"), checkpoint="saved")


def test_only_runs_that_a_worker_played_with_the_same_code_are_saved(write):
    write("my_strategy", simple("ADDER", top="ADDER = 1"))
    importlib.import_module("my_strategy").ADDER = 2
    # A cached function cannot be sent to a worker.
    sendable = NOTEBOOK.replace("@functools.cache", "")
    strategies = {"notebook": defined(sendable), "module": "my_strategy:Mine"}
    variants = {name: {"firms": {"B": strategy}} for name, strategy in strategies.items()}
    result = sweep(experiment(rounds=1, variants=variants), jobs=2, checkpoint="runs")
    [warning] = result.warnings
    assert warning.startswith("in 1 run: a worker held other code")
    [saved] = Path("runs").glob("run-*")
    assert '"notebook"' in saved.read_text()


def test_a_shipped_strategy_counts_by_name_however_it_is_given():
    forms = ["markup", Markup, {"strategy": Markup}, f"{Markup.__module__}:Markup"]
    assert len({playing(form).fingerprint() for form in forms}) == 1


def test_moving_or_editing_a_shipped_base_class_changes_nothing(monkeypatch):
    class Mine(Markup):
        pass

    before = code_of([Mine])
    monkeypatch.setattr(Markup, "__module__", Rules.__module__)
    monkeypatch.setattr(Markup, "bid", lambda self, turn: {})
    assert code_of([Mine]) == before


def test_a_new_field_at_its_default_changes_nothing():
    plan = experiment()

    class LaterRules(Rules):
        novelty: bool = False

    class LaterCase(type(plan.case)):
        novelty: tuple[float, ...] = ()

    later = plan.replace(rules=LaterRules(**dict(plan.rules)), case=LaterCase(**dict(plan.case)))
    assert identify(later) == identify(plan)
