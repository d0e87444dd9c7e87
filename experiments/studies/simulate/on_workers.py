"""Games on workers, a few seconds at a time, so that the caller can count and save each stretch."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import lru_cache
from typing import Any, NamedTuple, cast
from uuid import uuid4

from gridgame.agents.games.experiment import Experiment, identify
from gridgame.agents.games.memory import UnsavableError
from gridgame.agents.games.play import GameState
from gridgame.agents.games.recorded import RecordedBids
from gridgame.experiments.runtime.workers.base import Workers
from gridgame.experiments.runtime.workers.reply import portable
from gridgame.experiments.studies.simulate.checkpoint import (
    Checkpoint,
    state_as_json,
    state_from_json,
)
from gridgame.experiments.studies.simulate.final_search import remaining_gains
from gridgame.experiments.studies.simulate.game import Game
from gridgame.experiments.studies.simulate.playing import place_of, play_one_round
from gridgame.experiments.studies.simulate.rows import RoundRows
from gridgame.experiments.studies.simulate.tables import Gain
from gridgame.market.base.errors import InputError

_SECONDS_A_STRETCH = 2.0
_OTHER_CODE = (
    "a worker holds other code or constants for a strategy than this process does. Reload edited "
    "modules, set no constant from outside its module, and install the same code and Python "
    "everywhere, or play in one process"
)


class _Which(NamedTuple):
    """A game, for a worker to set up. The experiment holds its case and strategy files."""

    # Tells this call's games from those of any other that the worker has served.
    call: str
    experiment: Experiment
    code: Any
    variant: str
    replication: int


class _Stretch(NamedTuple):
    rows: Sequence[RoundRows]
    # The state after them as JSON, or else what it holds that cannot be saved.
    state: str | UnsavableError
    error: Exception | None


class Team:
    """Plays the games of one experiment on workers."""

    def __init__(self, workers: Workers, experiment: Experiment) -> None:
        self._workers = workers
        self._shared = (uuid4().hex, experiment, identify(experiment).code)

    def play(
        self,
        games: Sequence[Game],
        checkpoint: Checkpoint | None,
        on_rounds: Callable[[Game, int], None],
    ) -> None:
        """Bring each game to its end. What stops play costs at most the stretches under way."""
        while waiting := [game for game in games if game.rounds_played < game.experiment.rounds]:
            tasks = [(self._which(g), state_as_json(g.state), _SECONDS_A_STRETCH) for g in waiting]
            for game, stretch in self._answers(_play_stretch, tasks, waiting):
                rows = [*game.ledger().rows, *stretch.rows]
                if isinstance(stretch.state, str):
                    game.restore(state_from_json(stretch.state), rows)
                    if checkpoint:
                        checkpoint.save(game)
                else:
                    game.restore(GameState(rounds=len(rows)), rows)
                    if checkpoint:
                        checkpoint.warn_unsavable(game, stretch.state)
                if stretch.error:
                    raise stretch.error
                on_rounds(game, len(stretch.rows))

    def regrets(self, games: Sequence[Game]) -> Iterator[tuple[Game, list[Gain]]]:
        tasks = [(self._which(game), game.ledger().recorded_bids) for game in games]
        return self._answers(_regrets, tasks, games)

    def _which(self, game: Game) -> _Which:
        return _Which(*self._shared, game.variant, game.replication)

    def _answers(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], games: Sequence[Game]
    ) -> Iterator[tuple[Game, Any]]:
        with closing(cast(Any, self._workers.as_finished(function, tasks))) as outcomes:
            for index, outcome in outcomes:
                if isinstance(outcome, Exception):
                    raise outcome
                yield games[index], outcome


@lru_cache(maxsize=1)
def _first_games(call: str) -> dict[str, Game]:
    """By variant, the game whose clearings this worker's later games share."""
    return {}


def _game(which: _Which) -> Game:
    first = _first_games(which.call)
    if not first and which.code and identify(which.experiment).code != which.code:
        raise InputError(_OTHER_CODE)
    game = Game(which.experiment, variant=which.variant, replication=which.replication)
    if which.variant not in first:
        first.clear()
    game.share_clearings(first.setdefault(which.variant, game))
    return game


def _play_stretch(task: tuple[_Which, str, float]) -> _Stretch:
    which, saved, seconds = task
    game, state = _game(which), state_from_json(saved)
    # The earlier rounds stay with the caller.
    game.restore(state, [cast(RoundRows, None)] * state.rounds)
    where, error = place_of(game), None
    deadline = time.monotonic() + seconds
    while True:
        try:
            play_one_round(game, where)
        except Exception as raised:
            error = portable(raised)
        is_over = error is not None or game.rounds_played == game.experiment.rounds
        if not is_over and time.monotonic() < deadline:
            continue
        try:
            reached: str | UnsavableError = state_as_json(game.state)
        except UnsavableError as unsavable:
            if not is_over:
                # Such a memory cannot travel, so the game stays here for as long as it holds it.
                deadline = time.monotonic() + seconds
                continue
            reached = unsavable
        return _Stretch(game.ledger(after_round=state.rounds).rows, reached, error)


def _regrets(task: tuple[_Which, RecordedBids]) -> list[Gain]:
    return list(remaining_gains(_game(task[0]), task[1]))
