import math
import pickle
import sys
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from pettingzoo.test import parallel_api_test, parallel_seed_test
from pytest import approx

from gridgame import (
    BidError,
    Demand,
    Game,
    InfeasibleError,
    InputError,
    parallel_env,
    single_env,
    truthful_bid,
)
from gridgame.market.design.misreporting import GROUPS
from tests.builders import market, merit_order, unit
from tests.tiny_games import EVERY_VARIATION, battery, column, every_kind, experiment, played

pytestmark = pytest.mark.filterwarnings("error")

ENERGY = {"offer_cap": 100, "misreport": ["energy"]}


def started(plan, firm="B", **options):
    env = single_env(plan, firm, **options)
    env.reset()
    return env


def acting(env, **entries):
    """The action with these entries, by field, and 0 in all others."""
    assert entries.keys() <= {name.split(".")[0] for name in env.action_names}
    return [entries.get(name.split(".")[0], 0.0) for name in env.action_names]


def named(env, observation):
    return dict(zip(env.observation_names, observation.tolist(), strict=True))


@pytest.mark.parametrize("actions", ["continuous", "menu"])
def test_the_libraries_own_tests_pass(actions):
    plan = experiment(rounds=3, variation={"load": 0.05}, firms={"A": "exp3"})
    check_env(single_env(plan, "B", actions=actions))
    parallel_api_test(parallel_env(plan, actions=actions), num_cycles=5)
    parallel_seed_test(lambda: parallel_env(plan, ["B", "C"], actions=actions))


def test_gymnasium_makes_independent_copies():
    copies = gymnasium.make_vec(single_env(experiment(rules=ENERGY), "B").spec, 2)
    copies.reset(seed=1)
    assert copies.step(np.array([[0.1], [0.15]]))[1] == approx([500, 750])


def test_a_copy_made_in_mid_episode_plays_on_alike():
    env = started(experiment(rules=ENERGY, variation={"load": 0.1}, firms={"A": "exp3"}))
    env.step([0.1])
    copy = pickle.loads(pickle.dumps(env))
    assert data_equivalence(copy.step([0.15]), env.step([0.15]), exact=True)


def test_an_episode_by_hand():
    env = single_env(experiment(rules=ENERGY, rounds=2), "B")
    observation, info = env.reset()
    assert (observation.tolist(), info) == ([0.5, 1, *[0] * 6], {"seed": 0, "replication": 1})
    observation, reward, terminated, truncated, info = env.step([0.15])
    assert (reward, info["revenue"], info["cost"]) == approx((750, 45 * 50, 30 * 50))
    assert named(env, observation) == approx(
        {
            "load[1]": 150 / 300,
            "available.B[1]": 1,
            "has_played": 1,
            "last_profit": 750 / (100 * 100),
            "last_price.energy.1[1]": 0.45,
            "last_sold.energy.B[1]": 0.5,
            "last_on.B": 1,
            "last_action.energy_adder.B": 0.15,
        }
    )
    assert (terminated, truncated) == (False, False)
    assert env.step([0.25])[1:4] == (approx(0), False, True)
    with pytest.raises(InputError, match="call `reset`"):
        env.step([0.0])


def test_a_battery_observes_its_charge_and_a_scarcity_price_is_compressed():
    case = market([150], unit("A", 100, 20), storage=[battery(efficiency=1)])
    env = started(experiment(case, changes={"scarcity": {"energy": 5000}}), "S")
    observation = env.step(acting(env))[0]
    seen, sold_mw = named(env, observation), 10 * named(env, observation)["last_sold.energy.S[1]"]
    assert seen["last_price.energy.1[1]"] == approx(1 + math.log(5000 / 50))
    assert seen["last_charge.S"] == approx((15 - sold_mw) / 40)
    assert observation in env.observation_space


def test_the_manual_describes_every_entry():
    page = (Path(__file__).parents[3] / "docs" / "reinforcement-learning.md").read_text("utf-8")
    env = parallel_env(experiment(every_kind(), rules={"misreport": GROUPS}))
    for names in (*env.observation_names.values(), *env.action_names.values()):
        assert [n for n in names if f"`{n.split('.')[0].split('[')[0]}" not in page] == []


def test_the_same_seed_and_bids_give_the_profits_of_a_game():
    switches = [{"round": 2, "firm": "S", "strategy": "withholding"}]
    variants = {"first": {}, "noisy": {"variation": EVERY_VARIATION}}
    plan = experiment(
        every_kind(), rounds=3, other_firms="exp3", switches=switches, variants=variants
    )
    marked_up = plan.with_settings({"seed": 7, "firms.A": {"strategy": "markup", "markup": 0.5}})
    menu = [{}, {"markup": 0.5}]
    env = single_env(plan, "A", variant="noisy", actions=menu, learn_from="realised")
    for replication, seed in ((1, 7), (2, None)):
        game = Game(marked_up, variant="noisy", replication=replication)
        env.reset(seed=seed)
        steps = [(env.step(1), game.play_round())[0] for _ in range(3)]
        assert [step[4]["profit"] for step in steps] == column(game, "A")
        assert [step[1] for step in steps] == column(game, "A", "realised_profit")
    env.reset(seed=7, options={"replication": 2})
    assert env.step(1)[1] == steps[0][1]


@pytest.mark.parametrize("rules", [{}, {"offer_cap": 60, "pricing": "vcg"}, {"make_whole": True}])
def test_a_rivals_true_costs_change_nothing(rules):
    def episode(cost):
        rival = unit("A", 100, cost, no_load_cost=cost, startup_cost=cost)
        case = market(150, rival, unit("B", 100, 30), unit("C", 100, 50))
        bid = {"linear_cost": 35, "no_load_cost": 9, "startup_cost": 0}
        firms = {"A": {"strategy": "replay", "bids": {"A": bid}}}
        env = single_env(experiment(case, rules=rules, firms=firms), "B")
        return [env.reset(), *(env.step(acting(env, energy_adder=a)) for a in (0, 0.1))]

    assert data_equivalence(episode(20), episode(900), exact=True)


def test_the_menu_is_the_firms_own_and_its_strategy_is_never_loaded():
    own = {"strategy": "untrained.py:model", "actions": {"energy_price": [30, 45]}}
    switches = [{"round": 1, "firm": "B", "strategy": "truthful"}]
    env = parallel_env(experiment(firms={"B": own}, switches=switches), ["A", "B"])
    assert env.action_space("B") == gymnasium.spaces.Discrete(2)
    env.reset()
    rewards = env.step({"A": np.zeros(env.action_space("A").shape), "B": 1})[1]
    assert rewards == approx({"A": 2500, "B": 750})
    for actions, complaint in [({"B": 1}, "no action for A"), ([0, 1], "dict of actions")]:
        with pytest.raises(InputError, match=complaint):
            env.step(actions)
    with pytest.raises(InputError, match="'C'"):
        env.step({"A": np.zeros(env.action_space("A").shape), "B": 1, "C": 0})


def test_an_action_outside_the_box_is_clipped_and_a_bid_to_the_cap():
    env = started(experiment(rules=ENERGY))
    for action, price in [(7.0, 100), (0.9, 100), (-7.0, 30 - 100)]:
        observation, *_, info = env.step([action])
        assert info["bids"]["B"].linear_cost == price
        assert observation[-1] == approx(np.clip(action, -1, 1))


@pytest.mark.parametrize(
    ("group", "at_minus_half", "at_half"),
    [
        ("energy", {"linear_cost": -20}, {"linear_cost": 80}),
        ("quantity", {}, {"max_mw": 50}),
        (
            "fixed-costs",
            {"no_load_cost": -5000},
            {"no_load_cost": 5000, "startup_cost": 5000, "shutdown_cost": 5000},
        ),
        ("parameters", {}, {"p_min_mw": 50, "min_up_h": 1, "min_down_h": 1, "ramp_mw_per_h": 50}),
    ],
)
def test_continuous_actions_move_just_what_the_rules_allow(group, at_minus_half, at_half):
    case = market([150, 150], *merit_order().generators)
    env = started(experiment(case, rules={"offer_cap": 100, "misreport": [group]}))
    truth = truthful_bid(case.generators[1])
    for entry, fields in ((0.0, {}), (-0.5, at_minus_half), (0.5, at_half)):
        bid = env.step(np.full(env.action_space.shape, entry))[4]["bids"]["B"]
        assert bid == truth.replace(**fields)


def test_actions_by_period():
    case = market([150, 150], *merit_order().generators)
    env = started(experiment(case, rules=ENERGY), by_period=True)
    assert env.action_names == ("energy_adder.B[1]", "energy_adder.B[2]")
    assert env.step([0.1, 0.15])[1] == approx(500 + 750)


@pytest.mark.parametrize("by_period", [False, True])
def test_every_corner_of_the_box_is_a_valid_bid(by_period):
    case = every_kind().replace(demand=[Demand(name="D", bus="1", p_max_mw=9, value_per_mwh=70)])
    plan = experiment(case, rules={"offer_cap": 60, "misreport": GROUPS}, variation=EVERY_VARIATION)
    env, rng = parallel_env(plan, by_period=by_period), np.random.default_rng(0)
    env.reset()
    while env.agents:
        corner = {f: rng.choice([-1.0, 1.0], env.action_space(f).shape) for f in env.agents}
        observations = env.step(corner)[0]
        assert all(each in env.observation_space(firm) for firm, each in observations.items())


def test_rules_that_leave_no_choice_or_forbid_the_menu_are_refused():
    for actions in ("continuous", "menu"):
        with pytest.raises(InputError, match="nothing to choose"):
            single_env(experiment(rules={"misreport": ["services"]}), "B", actions=actions)
    with pytest.raises(InputError, match="withhold_mw is in the group quantity"):
        single_env(experiment(rules=ENERGY), "B", actions={"withhold_mw": [0, 0.5]})


@pytest.mark.parametrize(
    ("actions", "bad", "good"),
    [
        ("continuous", [[np.nan], [np.inf], [0, 0], 0.1, [[0.1]], ["0"], [True], None], [0.0]),
        ("menu", [-1, 5, 0.5, np.nan, [0, 1], "1", True, None], np.array(0)),
    ],
)
def test_a_refused_action_leaves_the_episode_as_it_was(actions, bad, good):
    env = started(experiment(rules=ENERGY), actions=actions)
    for action in bad:
        with pytest.raises(BidError, match="firm B in round 1: the action"):
            env.step(action)
    assert env.step(good)[4]["round"] == 1


def test_withholding_that_cannot_be_cleared_is_penalised_or_raised():
    plan, menu = experiment(merit_order(250)), [{}, {"withhold_mw": 1}]
    _, reward, terminated, truncated, info = started(plan, actions=menu).step(1)
    assert (reward, terminated, truncated) == (-50 * 100, False, True)
    assert info == {
        "round": 1,
        "cleared": False,
        "error": "round 1 cannot be cleared on the actions of B",
    }
    env = started(plan, actions=menu, infeasible="raise")
    with pytest.raises(InfeasibleError, match="round 1 is refused, with less offered by B"):
        env.step(1)
    assert env.step(0)[1] == approx(100 * (50 - 30))
    with pytest.raises(InfeasibleError):
        started(experiment(merit_order(350)), actions=menu).step(1)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"firms": ["Z"]}, "unknown firm 'Z'"),
        ({"firms": []}, "at least one"),
        ({"firms": ["A", "A"]}, "each once"),
        ({"variant": "x"}, "unknown variant"),
        ({"actions": "discrete"}, '"continuous", "menu"'),
        ({"actions": {"markups": [0, 1]}}, "markups"),
        ({"actions": [{}, {"markup": 1, "periods": [2]}]}, "no period 2"),
        ({"actions": "menu", "by_period": True}, "by_period is for continuous"),
        ({"learn_from": "realised"}, "forecast_errors"),
        ({"infeasible": "ignore"}, '"penalise" or "raise"'),
    ],
)
def test_a_wrong_argument_is_named(arguments, complaint):
    with pytest.raises(InputError, match=complaint):
        parallel_env(experiment(), **arguments)


def test_without_the_extra_a_policy_plays_and_the_environments_name_it(monkeypatch):
    for name in list(sys.modules):
        if name.startswith(("gridgame.agents.rl", "gridgame.experiments.environments")):
            monkeypatch.delitem(sys.modules, name)
        elif name.startswith(("gymnasium", "pettingzoo")):
            monkeypatch.setitem(sys.modules, name, None)
    space = {}
    exec("from gridgame import *", space)
    for function in ("single_env", "parallel_env"):
        with pytest.raises(InputError, match=r'pip install "\.\[rl\]"'):
            space[function](experiment(), "B")
    game = played(rules=ENERGY, rounds=1, firms={"B": lambda _: [0.1]})
    assert column(game, "B") == approx([500])
