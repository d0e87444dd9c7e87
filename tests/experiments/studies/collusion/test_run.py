import math

import pytest

from gridgame import InfeasibleError, InputError, collusion, load_experiment
from gridgame.agents.strategies.q_learning import QLearning
from tests.experiments.figure_checks import assert_readable

PRICES = {"energy_price": [20, 45, 70]}
GRIM = {"strategy": "grim-trigger", "actions": PRICES}


def played(case="slack-duopoly", pricing="pay-as-bid", **settings):
    rules = {"pricing": pricing, "offer_cap": 100}
    result = collusion({"case": case, "rules": rules, "rounds": 10, "replications": 2} | settings)
    return result, result.summary["variants"]["main"]


def test_grim_triggers_punish():
    result, found = played(other_firms=GRIM)
    assert found["profits"] == pytest.approx({"A": 2400, "B": 2400})
    assert (found["nash_profit"], found["cartel_profit"]) == pytest.approx((2800, 4800))
    assert (found["collusion_index"], found["punished_share"]) == pytest.approx((1, 1))
    assert found["finding"] == "collusion"
    # Undercutting earns 2,800 once, and then 400 for ever in place of 2,400.
    gain = 400 - 2000 * 0.95 / 0.05
    assert result.tables["firms"]["deviation_gain"].tolist() == pytest.approx([gain] * 4)
    path = result.tables["deviation"].query("deviator == 'A' and measure == 'energy_ask'")
    assert path["mean"].tolist()[:8] == [70, 70, 45, 70, 20, 20, 20, 20]
    for figure in result.figures().values():
        assert_readable(figure)


def test_fixed_mark_ups_earn_as_much_and_do_not_punish():
    result, found = played(other_firms={"strategy": "markup", "markup": 1.5})
    assert found["profits"] == pytest.approx({"A": 600, "B": 600})
    assert found["collusion_index"] == pytest.approx(1)
    assert (found["forced_share"], found["punished_share"]) == (1, 0)
    assert "so it is not collusion" in result.verdict
    # No punishment in two replications leaves room for some.
    assert found["intervals"]["punished_share"] == pytest.approx([0, 1 - math.sqrt(0.025)])


def test_a_firm_that_only_punishes_itself_does_not_collude():
    _, found = played(firms={"A": GRIM, "B": GRIM | {"punish": 2}})
    # B never reacts, so it is kept in line by A, but what A loses is A's own doing.
    assert (found["punished_share"], found["collusive_share"]) == (1, 0.5)
    assert found["finding"] != "collusion"


def test_the_index_is_undefined_where_an_equilibrium_earns_what_a_cartel_does():
    grim = GRIM | {"actions": {"energy_price": [40, 100]}}
    result, found = played("tight-duopoly", "restricted", other_firms=grim, replications=1)
    assert (found["collusion_index"], found["finding"]) == (None, "undefined")
    assert "already earns as much as a cartel" in result.verdict
    assert "nothing can be said of chance" in result.verdict


def test_learners_that_still_change_are_not_judged():
    restless = {"strategy": "q-learning", "actions": PRICES, "observes": "actions"}
    restless |= {"exploration": 1, "exploration_decay": 1, "learning_rate": 1}
    _, found = played(other_firms=restless, rounds=300, replications=20)
    assert found["finding"] == "not converged"


def test_only_patient_learners_that_see_each_other_collude():
    # The bundled experiment, with a shorter menu and a thirtieth of the exploration.
    shorter = {"actions": {"energy_price": [20, 30, 40, 50]}, "exploration_decay": 0.9993}
    plan = load_experiment("collusion").with_settings({"other_firms": shorter})
    result = collusion(plan, rounds=10_000, replications=30)
    patient, myopic, blind = result.summary["variants"].values()
    assert patient["intervals"]["collusion_index"][0] > 0 and patient["punished_share"] > 0.2
    assert myopic["finding"] == "no excess profit"
    assert blind["finding"] == "high profit without punishment"
    [paired] = [
        each
        for each in result.summary["differences"]
        if (each["measure"], each["a"], each["b"]) == ("punished_share", "patient", "blind")
    ]
    assert paired["ci_high"] < 0


class Stubborn(QLearning):
    def choose(self, turn, count):
        return 0


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"firms": {"A": GRIM}}, "two firms or more"),
        ({"other_firms": Stubborn()}, "Stubborn, whose rule cannot run on a payoff table"),
        (
            {
                "other_firms": {"strategy": "exp3", "learn_from": "realised"},
                "variation": {"forecast_errors": True},
            },
            "holds expected profit",
        ),
    ],
)
def test_what_cannot_play_on_a_table_is_refused(settings, complaint):
    with pytest.raises(InputError, match=complaint):
        played(**settings)


def test_a_profile_that_cannot_be_cleared_is_named():
    with pytest.raises(InfeasibleError, match=r"A \(withhold_mw=1\), B \(withhold_mw=1\)"):
        played(other_firms={"strategy": "exp3", "actions": {"withhold_mw": [0, 1]}})
