import dataclasses
import os
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from gridgame import Game, InputError, MarketModel, Policy, simulate, single_env
from tests.builders import merit_order
from tests.tiny_games import EVERY_VARIATION, column, every_kind, experiment, played

pytestmark = pytest.mark.filterwarnings("error")

# An action of 0.1 adds 10 $/MWh, on which B earns 500.
RULES = {"offer_cap": 100, "misreport": ["energy"]}
MENU = {"energy_price": [30, 40, 45]}


@dataclasses.dataclass
class Linear:
    weights: np.ndarray

    def predict(self, observation, state=None, episode_start=None, deterministic=False):
        assert deterministic
        return self.weights * observation[1], None


def tenth(observation):
    return [0.1]


def playing(strategy, **settings):
    return experiment(rules=RULES, firms={"B": strategy}, **{"rounds": 1} | settings)


@pytest.mark.parametrize(
    "strategy",
    [
        tenth,
        Linear(np.array([0.1])),
        Policy(policy=Linear(np.array([0.1]))),
        {"strategy": lambda _: np.array(1), "actions": MENU},
        {"strategy": Policy, "policy": tenth},
    ],
)
def test_a_policy_stands_wherever_a_strategy_may(strategy):
    in_a_variant = experiment(rules=RULES, variants={"a": {"firms": {"B": strategy}}})
    switched = Game(experiment(rules=RULES))
    switched.set_strategy("B", strategy)
    for game in (Game(playing(strategy)), Game(in_a_variant), switched):
        assert game.play_round().accounts["B"].profit == approx(500)
        assert game.strategies["B"].label == "policy"
    model = MarketModel(merit_order(), RULES, {"B": strategy})
    model.step()
    assert model.asset_agents["B"].profit == approx(500)


@pytest.mark.parametrize("options", [{"by_period": True}, {"actions": "menu"}])
def test_a_policy_observes_and_earns_in_a_game_what_it_does_in_the_environment(options):
    settings = {
        "rounds": 3,
        "seed": 5,
        "variation": EVERY_VARIATION,
        "changes": {"owners": {"S": "A", "W": "A"}},
    }
    env, seen = single_env(experiment(every_kind(), **settings), "A", **options), []

    def policy(observation):
        seen.append(observation)
        if "actions" in options:
            return int(1000 * observation.sum()) % 5
        return 0.3 * np.sin(np.arange(len(env.action_names)) + observation.sum())

    observation, rewards = env.reset()[0], []
    for _ in range(3):
        observation, reward, *_ = env.step(policy(observation))
        rewards.append(reward)
    game = played(every_kind(), firms={"A": env.strategy(policy)}, **settings)
    assert np.array_equal(seen[:3], seen[3:])
    assert np.sum([column(game, name) for name in "ASW"], axis=0) == approx(rewards, abs=1e-9)


def test_a_policy_keeps_its_state_and_draws_across_a_checkpoint(tmp_path):
    def counting(observation, rng, state=None):
        count = (state or 0) + 1
        return [count / 100 + rng.uniform(0, 0.001)], count

    simulate(playing(counting), checkpoint=tmp_path / "saved")
    resumed = simulate(playing(counting, rounds=3), checkpoint=tmp_path / "saved").tables["profits"]
    whole = column(played(rules=RULES, firms={"B": counting}, rounds=3), "B")
    assert resumed.loc[resumed["agent"] == "B", "profit"].tolist() == whole
    assert whole == approx([52.5, 102.5, 152.5], abs=2.5)


def test_changed_weights_do_not_resume(tmp_path):
    policy = Linear(np.array([0.1]))
    simulate(playing(policy), checkpoint=tmp_path / "saved")
    simulate(playing(Linear(np.array([0.1]))), checkpoint=tmp_path / "saved")
    policy.weights[0] = 0.15
    with pytest.raises(InputError, match="has changed"):
        simulate(playing(policy), checkpoint=tmp_path / "saved")


def test_a_file_of_changed_weights_is_noticed_whatever_reads_it(tmp_path):
    text = f"import numpy\nW = numpy.array(numpy.memmap({str(tmp_path / 'w')!r}, float, 'r'))\n"
    (tmp_path / "trained.py").write_text(text + "def act(observation): return W")
    plan, found = playing(f"{tmp_path / 'trained.py'}:act"), []
    for weight in (0.1, 0.1, 0.15):
        np.array([weight]).tofile(tmp_path / "w")
        found.append(plan.fingerprint())
        assert Game(plan).play_round().accounts["B"].profit == approx(5000 * weight)
    assert found[0] == found[1] != found[2]


def test_a_policy_trained_on_other_spaces_is_refused():
    policy = Linear(np.array([1]))
    policy.action_space = single_env(playing("truthful"), "B", actions=MENU).action_space
    with pytest.raises(InputError, match=r"is a menu of 3, and this firm's is an array of shape"):
        Game(playing(policy))
    for action, complaint in [(1, r"has the shape \(\)"), ([np.nan], "NaN")]:
        with pytest.raises(InputError, match=rf"firm B \(policy\) in round 1: .*{complaint}"):
            Game(playing(lambda _, action=action: action)).play_round()
    with pytest.raises(InputError, match="`predict`"):
        Policy(policy="b.zip")


NETWORK = """
import sys, gridgame, torch
from stable_baselines3 import PPO
plan = gridgame.Experiment(case="illustrative", rounds=1)
env = gridgame.single_env(plan, "G1")
model = PPO("MlpPolicy", env, seed=1, device="cpu")
forms = [plan.replace(firms={"G1": each}) for each in (model, lambda seen: model.predict(seen)[0])]
def show(): print(*(form.fingerprint() for form in forms))
show()
model.predict(env.reset()[0])
show()
with torch.no_grad(): model.policy.action_net.bias[0] += 1e-6
show()
"""


@pytest.mark.skipif("GRIDGAME_TEST_TORCH" not in os.environ, reason="set GRIDGAME_TEST_TORCH")
def test_a_network_counts_by_its_weights_in_any_process():
    first, second = (
        subprocess.check_output([sys.executable, "-c", NETWORK], text=True) for _ in range(2)
    )
    assert first == second
    new, used, changed = (line.split() for line in first.splitlines())
    assert new == used and not set(new) & set(changed)
