import gc
from types import FunctionType, ModuleType
from typing import ClassVar

import numpy as np
import pytest

from gridgame import Adjustment, Game, Strategy
from gridgame.agents.firm import StrategyError
from gridgame.market.assets.generator.records import GeneratorBid
from gridgame.market.assets.wind.records import WindBid
from gridgame.market.base.errors import BidError, InfeasibleError, InputError
from tests.builders import market, unit
from tests.tiny_games import column, experiment, played

SECRET_COST, SECRET_OUTPUT = 17.125, 61.5


def numbers_within_reach(*roots):
    """Every float that can be reached by following references, arrays' bases included."""
    seen, pending, numbers = {}, list(roots), set()
    while pending:
        item = pending.pop()
        if id(item) in seen or isinstance(item, type | ModuleType | FunctionType):
            continue
        seen[id(item)] = item
        if isinstance(item, float):
            numbers.add(round(item, 4))
        elif isinstance(item, np.ndarray):
            pending += [*item.ravel().tolist(), item.base]
        else:
            pending += gc.get_referents(item)
    return numbers


@pytest.mark.parametrize("informed", [False, True])
def test_a_strategy_cannot_reach_a_rivals_data_unless_it_is_labelled(informed):
    found = set()

    class Spy(Strategy):
        fully_informed: ClassVar[bool] = informed

        def bid(self, turn):
            return {}

        def learn(self, turn, feedback):
            found.update(numbers_within_reach(turn, feedback))

    case = market(150, unit("A", SECRET_OUTPUT, SECRET_COST), unit("B", 100, 30.25))
    game = played(case, rounds=2, firms={"B": Spy})
    assert {30.25, 150 - SECRET_OUTPUT} <= found
    assert (SECRET_COST in found, SECRET_OUTPUT in found) == (informed, informed)
    assert column(game, "B", "strategy")[0] == "Spy" + informed * " (fully informed)"


def test_a_strategy_cannot_spoil_the_records():
    class Vandal(Strategy):
        def bid(self, turn):
            return {}

        def learn(self, turn, feedback):
            feedback.prices.energy["1"][:] = 0
            feedback.accounts["A"].payment.energy[:] = 0

    game = played(firms={"A": Vandal})
    assert column(game, "A") == pytest.approx([1000] * 4)
    assert game.tables()["rounds"]["energy_price"].tolist() == pytest.approx([30] * 4)


def failing_in_round_two(act):
    class Faulty(Strategy):
        seen: list[int] = []  # noqa: RUF012

        def bid(self, turn):
            turn.memory["round"] = turn.round
            return act(self) if turn.round == 2 else {}

    return Faulty


@pytest.mark.parametrize(
    ("act", "kind", "complaint"),
    [
        (lambda _: 1 / 0, StrategyError, r"ZeroDivisionError.*\(test_firm.py, line \d+\)"),
        (lambda _: exit(), StrategyError, "SystemExit"),
        (lambda _: None, BidError, "not NoneType"),
        (lambda _: {"A": Adjustment()}, BidError, "owns only B"),
        (lambda _: {"B": WindBid()}, BidError, "must be a GeneratorBid"),
        (lambda _: {"B": GeneratorBid(max_mw=101)}, BidError, "max_mw is 101"),
        (lambda _: {"B": GeneratorBid(linear_cost=51)}, BidError, "offer cap"),
        (lambda _: Adjustment(markup=float("nan")), InputError, "markup"),
        (lambda self: setattr(self, "x", 1), StrategyError, "keep 'x' in `turn.memory`"),
        (lambda self: self.seen.append(1), StrategyError, "changed its own parameters"),
    ],
)
def test_a_fault_names_the_firm_and_round_and_leaves_the_game_as_it_was(act, kind, complaint):
    game = played(rounds=1, firms={"B": failing_in_round_two(act)})
    with pytest.raises(kind, match=rf"firm B \(Faulty\) in round 2: .*{complaint}"):
        game.play_round()
    assert game.rounds_played == len(game.tables()["rounds"]) == 1
    assert game.state.memories["B"] == {"round": 1}


def test_a_bid_that_leaves_the_market_short_is_refused_or_priced():
    plan = experiment(
        market(150, unit("A", 100, 20), unit("B", 100, 30)),
        firms={"B": {"strategy": "withholding", "withhold_mw": 0.6}},
    )
    with pytest.raises(
        InfeasibleError, match=r"round 1 is refused, with less offered by B.*energy"
    ):
        Game(plan).play_round()
    game = Game(plan.with_settings({"changes.scarcity.energy": 200}))
    game.play_round()
    assert column(game, "B") == pytest.approx([40 * 170])
    assert game.tables()["rounds"]["shortage_cost"].tolist() == pytest.approx([10 * 200])


def test_a_bad_adjustment_names_the_line_that_made_it():
    class Greedy(Strategy):
        def bid(self, turn):
            return Adjustment(withhold_mw=20)

    line = Greedy.bid.__code__.co_firstlineno + 1
    with pytest.raises(InputError, match=rf"withhold_mw = 20: .* \(test_firm.py, line {line}\)"):
        played(firms={"B": Greedy})
