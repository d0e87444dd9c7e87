"""Play goes on after a round that fails. Mesa 3.5 would otherwise never step again."""

import pytest

from gridgame import Adjustment, Game, GridgameError, MarketModel, Strategy
from gridgame.agents.games import play as game_play
from gridgame.experiments.dashboard.jobs import Job
from gridgame.experiments.dashboard.session import Session
from gridgame.market.io.write import write_case
from tests.builders import merit_order, model_of
from tests.tiny_games import column, experiment


def fail_once(monkeypatch, owner, method, error):
    def fail(*_, **__):
        monkeypatch.undo()
        raise error

    monkeypatch.setattr(owner, method, fail)


class Rising(Strategy):
    """As B, which sells 50 MW at the margin, it earns $50 more in each round."""

    def bid(self, turn):
        return Adjustment(energy_adder=turn.round)


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
@pytest.mark.parametrize("method", ["bid", "learn"])
def test_a_game_plays_on(monkeypatch, method, error):
    game = Game(experiment(firms={"B": Rising}))
    for _ in range(3):
        fail_once(monkeypatch, Rising, method, error)
        with pytest.raises((GridgameError, KeyboardInterrupt)):
            game.play_round()
        game.play_round()
    assert column(game, "B") == pytest.approx([50, 100, 150])


def test_the_model_answers_for_the_last_finished_round(monkeypatch):
    game = Game(experiment(firms={"B": Rising}))
    game.play_round()
    fail_once(monkeypatch, Rising, "bid", KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        game.play_round()
    assert game.model.last_round.outcome.prices.energy["1"] == pytest.approx([31])


@pytest.mark.parametrize(("method", "arguments"), [("step", ()), ("run_for", (1,))])
@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_a_plain_model_steps_on(monkeypatch, method, arguments, error):
    model = model_of(merit_order())
    if not hasattr(model, method):
        pytest.skip(f"this version of Mesa has no {method}")
    advance = getattr(model, method)
    fail_once(monkeypatch, MarketModel, "run_round", error)
    with pytest.raises(error):
        advance(*arguments)
    for steps in (2, 3):
        model.last_round = None
        advance(*arguments)
        assert model.last_round.total_cost == pytest.approx(3500)
        assert model.steps == steps


def test_the_dashboard_plays_on_after_a_pause_within_a_round(monkeypatch, tmp_path):
    write_case(merit_order(), tmp_path / "case")
    session = Session({"case": str(tmp_path / "case")})

    def play(rounds):
        session.play(rounds)
        session.job.wait()

    def pause(*_):
        monkeypatch.undo()
        stopped = Job("", lambda job: None)
        stopped.stop()
        stopped.rest()

    play(1)
    monkeypatch.setattr(game_play.Opening, "realised_profits", pause)
    play(1)
    assert (session.game.rounds_played, session.error) == (1, "")
    session.choose_strategy("B", "markup")
    play(1)
    profits = session.game.history.tables["profits"].query("agent == 'B'")["profit"]
    assert profits.tolist() == pytest.approx([0, 0.2 * 30 * 50])
