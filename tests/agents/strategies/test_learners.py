import math

import numpy as np
import pytest

from gridgame import Adjustment, Feedback, Game, Turn
from gridgame.agents.strategies.exp3 import Exp3
from gridgame.agents.strategies.learner import default_actions, place_in_range
from gridgame.agents.strategies.q_learning import QLearning
from gridgame.agents.strategies.roth_erev import RothErev
from gridgame.market.base.errors import InputError
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.rules import Rules
from tests.builders import market, unit
from tests.tiny_games import battery, column, every_kind, experiment, farm, played

LEARNERS = pytest.mark.parametrize("kind", [RothErev, QLearning, Exp3])


def pulls(kind, means, *, noise, seed, rounds=200, scale=1.0, shift=0.0):
    """Play a bandit whose arm k pays `means[k]`, and return the arms that were pulled."""
    learner = kind(actions={"markup": list(range(len(means)))})
    rng, memory, arms = np.random.default_rng(seed), {}, []
    for number in range(1, rounds + 1):
        turn = Turn("F", number, (), None, rng, memory)
        arms.append(int(learner.bid(turn).markup))
        profit = shift + scale * (means[arms[-1]] + noise * rng.normal())
        learner.learn(turn, Feedback({}, {}, {}, profit, None, None))
    return arms


@LEARNERS
@pytest.mark.parametrize("means", [(0, 1), (1, 0), (0.2, 0, 1, 0.4)])
def test_finds_the_best_arm_of_a_noisy_bandit(kind, means):
    late = [pulls(kind, means, noise=0.15, seed=seed)[-50:] for seed in range(10)]
    assert np.mean(np.array(late) == np.argmax(means)) > 0.8


@LEARNERS
@pytest.mark.parametrize(("scale", "shift"), [(1, -5000), (1e7, 0), (1e-3, 0), (1e4, -1e6)])
def test_plays_alike_whatever_the_sign_and_scale_of_profit(kind, scale, shift):
    game = {"means": (0.2, 0, 1), "noise": 0.2, "seed": 3}
    assert pulls(kind, **game, scale=scale, shift=shift) == pulls(kind, **game)


@LEARNERS
def test_keeps_trying_every_arm_when_all_pay_nothing(kind):
    assert set(pulls(kind, (0, 0, 0), noise=0, seed=1, rounds=40)[5:]) == {0, 1, 2}


@LEARNERS
def test_learns_the_markup_that_pays(kind):
    # B sells 50 MW at its own ask: 30 earns 0, 45 earns 750, and at the cap C is cheaper.
    case = market(150, unit("A", 100, 20), unit("B", 100, 30), unit("C", 100, 48))
    game = played(case, rounds=60, firms={"B": kind(actions={"markup": [0, 0.5, 1]})})
    assert np.isclose(column(game, "B")[-20:], 750).mean() >= 0.8


@LEARNERS
@pytest.mark.parametrize(
    "owned",
    [
        {"wind": [farm([40], name="X")]},
        {"storage": [battery("X", discharge_max_mw=40, energy_initial_mwh=40)]},
    ],
    ids=["wind", "storage"],
)
def test_wind_and_storage_learn_to_withhold_from_the_default_menu(kind, owned):
    # Its 40 MW fetch 10 each. With a quarter withheld C is needed, and 30 MW fetch 50 each.
    case = market(135, unit("A", 100, 10), unit("C", 100, 50), **owned)
    game = played(case, rounds=60, firms={"X": kind()})
    assert column(game, "X", "baseline_profit")[0] == pytest.approx(400)
    assert np.mean(column(game, "X")[-20:]) > 1200


def test_roth_erev_follows_the_modified_rule():
    memory = {"propensities": [2.0, 4.0, 6.0]}
    RothErev(recency=0.1, experimentation=0.2).reinforce(memory, 0, reward=0.5, chance=1 / 6)
    assert memory["propensities"] == pytest.approx([1.8 + 0.4, 3.6 + 0.4, 5.4 + 0.6])


def test_exp3_divides_a_loss_by_the_chance_of_seeing_it():
    learner, memory = Exp3(learning_rate=1), {"losses": [0.0, 0.0], "plays": 7}
    learner.reinforce(memory, 1, reward=0.25, chance=0.5)
    step = math.sqrt(math.log(2) / 16)
    assert learner.weights(memory, 2) == pytest.approx([1, math.exp(-1.5 * step)])


def test_q_learning_moves_a_value_towards_profit_plus_what_lies_ahead():
    memory = {"values": [[10.0, 40.0]], "state": 0, "exploration": 0.5}
    learner = QLearning(learning_rate=0.25, discount=0.5, exploration_decay=0.9, states=1)
    feedback = Feedback({}, {}, {}, 6.0, None, None)
    learner.update(Turn("F", 1, (), None, None, memory), 0, 6.0, feedback)
    assert memory == {"values": [[14.0, 40.0]], "state": 0, "exploration": 0.45}


def test_q_learning_is_not_misled_by_the_order_of_its_first_trials():
    for seed in range(10):
        arms = pulls(QLearning, (200, 1300, 2300, 2700), noise=0, seed=seed, rounds=60)
        assert np.bincount(arms[-20:]).argmax() == 3


def test_q_learning_tells_high_prices_from_low():
    game = played(rounds=12, firms={"B": QLearning(actions={"markup": [0, 0.5]})})
    memory, last_ask = game.state.memories["B"], column(game, "B", "energy_ask", "bids")[-1]
    assert memory["price_range"] == pytest.approx([30, 45])
    assert memory["state"] == (last_ask == 45)


def test_solver_noise_is_not_a_reward():
    memory = {}
    assert [place_in_range(memory, "p", p) for p in (1000, 1000 + 1e-7, 1010)] == [0.5, 0.5, 1]


def test_a_grid_of_actions_gives_every_combination():
    actions = Exp3(actions={"markup": [0, 1], "withhold_mw": [0, 0.5], "periods": [1, 2]}).actions
    assert [(a.markup, a.withhold_mw) for a in actions] == [(0, 0), (0, 0.5), (1, 0), (1, 0.5)]
    assert {action.periods for action in actions} == {(1, 2)}


@pytest.mark.parametrize("design", [1, 6])
def test_each_default_action_is_a_different_bid(design):
    case = every_kind()
    conditions = Conditions.of(case, Rules(design=design, offer_cap=100))
    for asset in case.assets:
        menu = default_actions((asset,), conditions)
        assert menu[0] == Adjustment()
        assert len({action.bid(asset, conditions) for action in menu}) == len(menu) > 1


def test_a_firm_with_nothing_to_choose_bids_truthfully():
    case = market(50, unit("A", 100, 10), wind=[farm([20], curtailable=False)])
    assert column(played(case, firms={"W": "exp3"}), "W", "action", "bids") == ["truthful"] * 4


def test_learning_from_realised_profit_needs_sampled_errors():
    firms = {"A": {"strategy": "exp3", "learn_from": "realised"}}
    with pytest.raises(InputError, match="forecast_errors = true"):
        Game(experiment(every_kind(), firms=firms))
    game = played(every_kind(), rounds=1, firms=firms, variation={"forecast_errors": True})
    assert game.state.memories["A"]["profit_range"] == 2 * column(game, "A", "realised_profit")
