import numpy as np
import pytest

from gridgame import (
    BidError,
    Experiment,
    Game,
    GeneratorBid,
    InputError,
    Strategy,
    load_experiment,
    simulate,
    sweep,
)
from gridgame.agents.strategies.fixed import Markup
from gridgame.market.io.write import write_case
from tests.builders import merit_order
from tests.tiny_games import column, experiment, played


def returning(offer):
    class Constant(Strategy):
        def bid(self, turn):
            return offer

    return Constant


@pytest.mark.parametrize("run", [simulate, sweep, Game, load_experiment])
@pytest.mark.parametrize("given", [None, 3, ["learning"], merit_order()])
def test_what_is_no_experiment_is_named(run, given):
    with pytest.raises(InputError, match=r"^experiment = "):
        run(given)


@pytest.mark.parametrize(
    ("run", "name", "value"),
    [
        (simulate, "rounds", "many"),
        (simulate, "seed", -1),
        (simulate, "checkpoint", True),
        (simulate, "restart", "no"),
        (simulate, "on_step", 1),
        (sweep, "grid", [1]),
        (sweep, "seeds", 1.5),
        (sweep, "show", 3),
        (sweep, "last_rounds", 0),
        (sweep, "checkpoint", 3),
        (sweep, "on_count", "print"),
        (Game, "variant", 3),
        (Game, "replication", "1"),
        (Game, "on_progress", 1),
        (Experiment.with_settings, "settings", ["rounds"]),
    ],
)
def test_a_wrong_argument_is_named(run, name, value):
    with pytest.raises(InputError, match=name):
        run(experiment(), **{name: value})


def test_obvious_arguments_work():
    switch = {"round": np.int64(2), "firm": "B", "strategy": Markup(markup=0.5)}
    learner = {"strategy": "exp3", "actions": {"withhold_mw": np.array([0, 0.1])}}
    table = {"case": merit_order(), "seed": None, "switches": [switch], "firms": {"C": learner}}
    table |= {"final_search": {"bids": np.int32(0)}}
    result = simulate(table, rounds=np.int64(2), seed=None)
    profits = result.tables["profits"].query("agent == 'B'")["profit"]
    assert profits.tolist() == pytest.approx([0, 15 * 50])
    swept = sweep(table | {"rounds": 1}, seeds=np.arange(2), show="system_cost")
    assert swept.tables["overview"]["system_cost"].tolist() == pytest.approx([3500])
    assert Game(table, replication=np.int64(2)).replication == 2


@pytest.mark.parametrize(
    "offer",
    [
        {"energy_adder": 5},
        {"linear_cost": np.int64(35)},
        {"B": {"energy_adder": 5}},
        {"B": {"linear_cost": [35]}},
        GeneratorBid(linear_cost=35),
    ],
)
def test_an_offer_in_an_obvious_form_is_taken(offer):
    assert column(played(rounds=1, firms={"B": returning(offer)}), "B") == pytest.approx([250])


@pytest.mark.parametrize(
    ("offer", "complaint"),
    [({"B": {"linear_kost": 1}}, "linear_kost"), ({"markup": "high"}, "markup"), (0.1, "float")],
)
def test_a_wrong_offer_is_named(offer, complaint):
    with pytest.raises(BidError, match=f"firm B .* round 1: .*{complaint}"):
        played(firms={"B": returning(offer)})


def test_an_edit_on_disk_does_not_change_a_game_half_way(tmp_path):
    write_case(merit_order(), tmp_path / "case")
    game = Game(experiment(tmp_path / "case"))
    write_case(merit_order(50), tmp_path / "case")
    game.set_strategy("B", "markup")
    assert game.play_round().total_cost == pytest.approx(3500)


def test_backed_reserve_is_a_setting_of_variants_and_grids():
    variants = {"free": {}, "backed": {"rules": {"back_reserve": True}}}
    assert Game(experiment(variants=variants), variant="backed").model.rules.back_reserve
    swept = sweep(experiment(rounds=1), grid={"rules.back_reserve": [False, True]})
    assert swept.tables["overview"]["rules.back_reserve"].tolist() == [False, True]


FAULTY = """
format = 1
case = "illustrative"
round = 5
seed = -1
variation = { load = 5, wind = true }
rules = { pricing = "vgc", offercap = 1 }

[firms]
G11 = "markup"
G2 = "rotherev"
G3 = { strategy = "markup", mark_up = 1, energy_adder = "x" }
G4 = "absent.py:X"
"""
FAULTS = ["'round'", "seed = -1", "variation.load", "variation.wind", "'vgc'", "'offercap'"]
FAULTS += ["'G11'", "'rotherev'", "'mark_up'", "energy_adder = 'x'", "absent.py"]
FAULTY_SWEEP = """
[sweep]
seeds = 0
show = ["cost"]
grid = { rules.design = [1, 7, 8], gap = [0.1], changes.load_scale = 2 }
"""
SWEEP_FAULTS = ["seeds is 0", "'cost'", "design = 7", "design = 8", "rules.gap", "load_scale"]


@pytest.mark.parametrize(
    ("run", "text", "faults"),
    [
        (simulate, FAULTY, FAULTS),
        (Game, FAULTY, FAULTS),
        (sweep, FAULTY + FAULTY_SWEEP, FAULTS + SWEEP_FAULTS),
    ],
)
def test_a_file_has_all_its_errors_reported_at_once(tmp_path, run, text, faults):
    (tmp_path / "game.toml").write_text(text)
    with pytest.raises(InputError) as raised:
        run(tmp_path / "game.toml")
    heading, *lines = str(raised.value).split("\n")
    assert (heading, len(lines)) == (f"there are {len(faults)} faults:", len(faults))
    assert [sum(fault in line for line in lines) for fault in faults] == [1] * len(faults)
