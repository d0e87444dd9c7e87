"""The top-level `market`, `agents` and `experiments`, and a user's own modules of those names."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
# Where release 5e84343 kept each shipped strategy.
RELEASED_PATHS = {
    "truthful": "agents.strategies.fixed:Truthful",
    "markup": "agents.strategies.fixed:Markup",
    "withholding": "agents.strategies.fixed:Withholding",
    "replay": "agents.strategies.fixed:Replay",
    "price-following": "agents.strategies.price_following:PriceFollowing",
    "best-response": "agents.strategies.informed:BestResponse",
    "roth-erev": "agents.strategies.roth_erev:RothErev",
    "exp3": "agents.strategies.exp3:Exp3",
    "q-learning": "agents.strategies.q_learning:QLearning",
}
FINDS_THE_SHIPPED = f"""
from gridgame.agents.games.choice import find_strategy
for name, path in {RELEASED_PATHS}.items():
    assert find_strategy(path, {{}}) is find_strategy(name, {{}}), path
"""


def run(folder, code, files=()):
    for name, text in dict(files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("in_checkout", [False, True])
def test_the_aliases_give_the_same_objects_and_count_as_ours(in_checkout, tmp_path):
    code = """
from gridgame.agents.games.fingerprints.origins import library_of
names = "market", "agents", "experiments"
assert {library_of(name) for name in (*names, "gridgame")} == {"gridgame"}
import agents, experiments, gridgame, market
assert (market, agents, experiments) == (gridgame.market, gridgame.agents, gridgame.experiments)
assert {library_of(name) for name in names} == {"gridgame"}
import agents.strategies.fixed as old, gridgame.agents.strategies.fixed as new
assert old is new and new.__spec__.name == "gridgame.agents.strategies.fixed"
"""
    run(ROOT if in_checkout else tmp_path, code + FINDS_THE_SHIPPED)


def test_gridgame_never_imports_a_users_modules_of_those_names(tmp_path):
    files = dict.fromkeys(["market.py", "agents.py", "experiments/__init__.py"], "MINE = True")
    code = """
import gridgame, sys
from gridgame.agents.games.fingerprints.origins import library_of
[getattr(gridgame, name) for name in gridgame.__all__]
assert not {"market", "agents", "experiments"} & set(sys.modules)
import agents, experiments, market
assert agents.MINE and experiments.MINE and market.MINE
assert library_of("agents") is library_of("market") is library_of("experiments") is None
"""
    run(tmp_path, code + FINDS_THE_SHIPPED, files)


def test_a_users_plain_folder_shares_its_name_with_the_alias(tmp_path):
    code = """
import experiments.cli, experiments.first, gridgame
from experiments import list_examples, second
assert (experiments.first.NUMBER, second.NUMBER) == (1, 2)
assert list_examples is gridgame.list_examples and experiments.cli is gridgame.experiments.cli
assert not hasattr(gridgame.experiments, "first")
"""
    files = {"experiments/first.py": "NUMBER = 1", "experiments/second.py": "NUMBER = 2"}
    run(tmp_path, code, files)


def test_a_users_strategy_at_a_released_path_is_the_users(tmp_path):
    mine = "import gridgame\nclass Markup(gridgame.Strategy):\n    def bid(self, turn): ..."
    code = """
from gridgame.agents.games.choice import find_strategy
assert find_strategy("agents.strategies.fixed:Markup", {}).__module__ == "agents.strategies.fixed"
"""
    run(tmp_path, code, {"agents/__init__.py": "", "agents/strategies/fixed.py": mine})


@pytest.mark.parametrize(
    ("top", "inside", "step"),
    [
        ("import agents.steps", "", "agents.steps.STEP"),
        ("from agents import steps", "", "steps.STEP"),
        ("", "from agents import steps; ", "steps.STEP"),
    ],
)
def test_an_edit_in_a_users_plain_folder_changes_the_fingerprint(top, inside, step, tmp_path):
    mine = f"""
from agents import Adjustment, Strategy
{top}
class Mine(Strategy):
    def bid(self, turn):
        {inside}return Adjustment(energy_adder={step})
"""
    code = """
import agents.steps, gridgame
plan = gridgame.Experiment(case="illustrative", firms={"G1": "mine.py:Mine"})
before = plan.fingerprint()
assert plan.fingerprint() == before
agents.steps.STEP = 2
assert plan.fingerprint() != before
"""
    run(tmp_path, code, {"mine.py": mine, "agents/steps.py": "STEP = 1"})
