"""Play a game's remaining rounds, and save them on the way."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from gridgame.agents.games.experiment import ONLY_VARIANT
from gridgame.experiments.studies.simulate.checkpoint import Checkpoint
from gridgame.experiments.studies.simulate.game import Game
from gridgame.market.base.errors import GridgameError


def play_to_the_end(
    game: Game,
    checkpoint: Checkpoint | None,
    seconds_between_saves: float,
    on_round: Callable[[], None] = lambda: None,
    where: Sequence[str] = (),
) -> None:
    """Whatever stops play, the finished rounds are saved. A failed round's error names `where`."""
    save = checkpoint.save if checkpoint else lambda _: None
    saved_at = time.monotonic()
    try:
        while game.rounds_played < game.experiment.rounds:
            play_one_round(game, where)
            if time.monotonic() - saved_at >= seconds_between_saves:
                save(game)
                saved_at = time.monotonic()
            on_round()
    except BaseException:
        # A full disk must not hide the reason for stopping.
        with suppress(GridgameError):
            save(game)
        raise
    save(game)


def play_one_round(game: Game, where: Sequence[str]) -> None:
    try:
        game.play_round()
    except GridgameError as error:
        error.args = (", ".join([*where, str(error)]),)
        raise


def place_of(game: Game) -> list[str]:
    """What tells a game from the others of its experiment."""
    where = [] if game.variant == ONLY_VARIANT else [f"variant {game.variant}"]
    return where + ([f"replication {game.replication}"] if game.experiment.replications > 1 else [])
