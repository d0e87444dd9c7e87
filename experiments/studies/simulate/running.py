"""Play every game of an experiment and measure its regret, here or on workers."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from threadpoolctl import threadpool_limits

from gridgame.agents.games.experiment import Experiment
from gridgame.experiments.runtime.workers.base import Workers
from gridgame.experiments.studies.simulate.checkpoint import Checkpoint
from gridgame.experiments.studies.simulate.final_search import firms_to_search, remaining_gains
from gridgame.experiments.studies.simulate.game import Game
from gridgame.experiments.studies.simulate.on_workers import Team
from gridgame.experiments.studies.simulate.playing import place_of, play_to_the_end
from gridgame.experiments.studies.simulate.tables import Gain

_SECONDS_BETWEEN_SAVES = 1.0


class Games:
    """The games of an experiment, and the regrets of those that have been measured."""

    def __init__(
        self,
        experiment: Experiment,
        games: Sequence[Game],
        checkpoint: Checkpoint | None,
        on_step: Callable[[str, int, int], None],
    ) -> None:
        self._experiment, self._games = experiment, games
        self._checkpoint, self._on_step = checkpoint, on_step
        self._gains: dict[Game, list[Gain]] = {}
        self._bids = experiment.final_search.bids
        self._steps = {game: self._bids * len(firms_to_search(game)) for game in games}
        for game in games if checkpoint else ():
            assert checkpoint is not None
            checkpoint.restore(game)
            if saved := checkpoint.saved_gains(game):
                self._gains[game] = saved
        self._total = experiment.rounds * len(games) + sum(self._steps.values())
        self._done = sum(game.rounds_played for game in games)
        self._done += sum(self._steps[game] for game in self._gains)

    @property
    def gains(self) -> list[Gain]:
        """In the order of the games, whichever finished first."""
        return [gain for game in self._games for gain in self._gains.get(game, ())]

    def finish(self, workers: Workers) -> None:
        searched = [game for game in self._games if self._steps[game] and game not in self._gains]
        if workers.in_process:
            # As on a worker, since the last digits of a matrix product depend on the threads.
            with threadpool_limits(limits=1, user_api="blas"):
                self._play_here()
                for game in searched:
                    self._keep(game, list(self._search_here(game)))
            return
        team = Team(workers, self._experiment)
        team.play(self._games, self._checkpoint, self._played)
        for game, gains in team.regrets(searched):
            self._keep(game, gains)
            self._searched(game, self._steps[game])

    def _play_here(self) -> None:
        for _, of_variant in groupby(self._games, key=lambda game: game.variant):
            replications = list(of_variant)
            for game in replications:
                game.share_clearings(replications[0])
            for game in replications:
                self._play(game)

    def _play(self, game: Game) -> None:
        where = place_of(game)
        label = _playing(where)
        try:
            play_to_the_end(
                game, self._checkpoint, _SECONDS_BETWEEN_SAVES, lambda: self._count(label, 1), where
            )
        finally:
            game.close()

    def _search_here(self, game: Game) -> Iterator[Gain]:
        """A firm counts for `bids` steps, however many clearings its regret takes."""
        left = self._bids

        def on_clearing() -> None:
            nonlocal left
            step = min(left - 1, 1)
            left -= step
            self._searched(game, step)

        for gain in remaining_gains(game, game.ledger().recorded_bids, on_clearing):
            yield gain
            self._searched(game, left)
            left = self._bids

    def _keep(self, game: Game, gains: list[Gain]) -> None:
        self._gains[game] = gains
        if self._checkpoint:
            self._checkpoint.save_gains(game, gains)

    def _played(self, game: Game, rounds: int) -> None:
        self._count(_playing(place_of(game)), rounds)

    def _searched(self, game: Game, steps: int) -> None:
        which = f" {game.variant}" if self._experiment.variants else ""
        self._count(f"searching{which} for gains", steps)

    def _count(self, label: str, steps: int) -> None:
        self._done += steps
        self._on_step(label, self._done, self._total)


def _playing(where: Sequence[str]) -> str:
    return " ".join(["playing", ", ".join(where)]).strip()
