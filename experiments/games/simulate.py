"""Play every game of an experiment."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing, nullcontext, suppress
from pathlib import Path

from experiments.games.checkpoint import Checkpoint
from experiments.games.experiment import ONLY_VARIANT, Experiment
from experiments.games.file import load_experiment
from experiments.games.final_search import firms_to_search, remaining_gains
from experiments.games.game import Game
from experiments.games.interrupts import noted_interrupts
from experiments.games.result import game_result, provenance_of
from experiments.games.tables import Gain
from experiments.results.provenance import command_line
from experiments.results.result import Result
from experiments.results.warned import keeps_warnings
from experiments.workers.out_of_memory import in_words
from market.errors import GridgameError
from market.progress import OnProgress

# Called with what is being done, the clearings done so far, and the clearings in all.
OnGameProgress = Callable[[str, int, int], None]

_SECONDS_BETWEEN_SAVES = 1.0


@keeps_warnings
def simulate(
    experiment: Experiment | str | Path,
    *,
    rounds: int | None = None,
    seed: int | None = None,
    checkpoint: str | Path | None = None,
    restart: bool = False,
    on_step: OnGameProgress | None = None,
    on_progress: OnProgress | None = None,
) -> Result:
    """Play an experiment: a TOML file, a bundled name or an `Experiment`.

    With `checkpoint`, progress is kept in that file, and a later call carries on from it unless
    `restart` is set. Whatever stops play, Ctrl-C included, is raised with the finished rounds as
    its `partial_result`, if there are any.
    """
    given = {key: value for key, value in (("rounds", rounds), ("seed", seed)) if value is not None}
    named = load_experiment(experiment).with_settings(given)
    loaded = named.loaded()
    games = [
        Game(loaded, variant=variant, replication=replication, on_progress=on_progress)
        for variant in named.variant_names
        for replication in range(1, named.replications + 1)
    ]
    source = "experiment.toml" if isinstance(experiment, Experiment) else experiment
    provenance = provenance_of(named, loaded, command_line("simulate", source, **given))
    gains: list[Gain] = []

    def result(stopped_by: str | None = None) -> Result:
        ledgers = [game.ledger() for game in games]
        return game_result(named, ledgers, gains, provenance, stopped_by=stopped_by)

    opened = None if checkpoint is None else Checkpoint(Path(checkpoint), loaded, restart=restart)
    with closing(opened) if opened else nullcontext(), noted_interrupts() as stop_if_pressed:
        if opened:
            for game in games:
                opened.restore(game)
        progress = _Progress(games, on_step, stop_if_pressed)
        try:
            for variant in named.variant_names:
                replications = [game for game in games if game.variant == variant]
                for game in replications:
                    game.share_model(replications[0])
                for game in replications:
                    _play(game, opened, progress)
            for game in games:
                label = (
                    f"searching {game.variant} for gains"
                    if named.variants
                    else "searching for gains"
                )
                gains += remaining_gains(game, progress.ticker(label))
        except BaseException as error:
            if any(game.rounds_played for game in games):
                reason = "interrupted" if isinstance(error, KeyboardInterrupt) else in_words(error)
                error.partial_result = result(reason)  # type: ignore[attr-defined]
            raise
    return result()


class _Progress:
    def __init__(
        self,
        games: Sequence[Game],
        report: OnGameProgress | None,
        stop_if_pressed: Callable[[], None],
    ) -> None:
        self._report, self._stop_if_pressed = report, stop_if_pressed
        self._done = sum(game.rounds_played for game in games)
        self._total = sum(
            game.experiment.rounds + game.experiment.final_search.bids * len(firms_to_search(game))
            for game in games
        )

    def ticker(self, label: str) -> Callable[[], None]:
        """Return the function that counts one more clearing."""

        def tick() -> None:
            self._stop_if_pressed()
            self._done = min(self._done + 1, self._total)
            if self._report is not None:
                self._report(label, self._done, self._total)

        return tick


def _play(game: Game, checkpoint: Checkpoint | None, progress: _Progress) -> None:
    experiment = game.experiment
    where = [] if game.variant == ONLY_VARIANT else [f"variant {game.variant}"]
    where += [f"replication {game.replication}"] if experiment.replications > 1 else []
    tick = progress.ticker(" ".join(["playing", ", ".join(where)]).strip())
    saved_at = time.monotonic()
    try:
        while game.rounds_played < experiment.rounds:
            try:
                game.play_round()
            except GridgameError as error:
                error.args = (", ".join([*where, str(error)]),)
                raise
            if checkpoint and time.monotonic() - saved_at >= _SECONDS_BETWEEN_SAVES:
                checkpoint.save(game)
                saved_at = time.monotonic()
            tick()
    except BaseException:
        # A full disk must not hide the reason for stopping.
        with suppress(GridgameError):
            if checkpoint:
                checkpoint.save(game)
        raise
    finally:
        game.close()
    if checkpoint:
        checkpoint.save(game)
