"""One repeated game, played a round at a time."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from gridgame.agents.auction import Auctioneer
from gridgame.agents.games.choice import as_table, split_path
from gridgame.agents.games.experiment import Experiment
from gridgame.agents.games.lineup import Lineup
from gridgame.agents.games.play import GameState, Opening, play_baseline, play_strategies
from gridgame.agents.model import MarketModel
from gridgame.agents.records import Round
from gridgame.agents.round import MarketState, play_round
from gridgame.agents.strategies.base import Strategy
from gridgame.experiments.results.provenance import command_line
from gridgame.experiments.results.result import Result
from gridgame.experiments.results.warned import collected_warnings
from gridgame.experiments.studies.simulate.file import Source, read_experiment
from gridgame.experiments.studies.simulate.result import game_result, provenance_of
from gridgame.experiments.studies.simulate.rows import RoundRows, record_round
from gridgame.experiments.studies.simulate.tables import Ledger, round_tables
from gridgame.market.assets.records import Bids
from gridgame.market.base.arguments import check_callbacks, label, whole_number
from gridgame.market.base.errors import Faults, InputError, located
from gridgame.market.base.progress import OnProgress
from gridgame.market.case.case import Case


class Game:
    """One replication of one variant of an experiment, played a round at a time.

    A round that fails or is interrupted leaves the game as it was before that round.

    Args:
        experiment: A TOML file, a bundled name, a dict of a file's keys, or an `Experiment`.
        variant: The variant's name. The default is the first.
        replication: Which independent set of draws to play on, from 1.
        on_progress: Called with news of a long clearing.

    Raises:
        InputError: The experiment is wrong, or a strategy cannot serve its firm.

    Example:
        >>> game = Game({"case": "illustrative"})
        >>> played = game.play_round()
        >>> game.set_strategy("G1", "markup")
        >>> game.rounds_played, game.strategies["G1"].label, len(game.tables()["rounds"])
        (1, 'markup', 1)
    """

    def __init__(
        self,
        experiment: Source,
        *,
        variant: str | None = None,
        replication: int = 1,
        on_progress: OnProgress | None = None,
    ) -> None:
        check_callbacks(on_progress=on_progress)
        self.replication = 1 if replication is None else whole_number("replication", replication)
        if self.replication < 1:
            raise InputError(f"replication is {replication}, but they are numbered from 1")
        self._warnings: list[str] = []
        with self._hearing():
            faults = Faults()
            whole = read_experiment(experiment, faults)
            self.variant = whole.variant_names[0] if variant is None else str(label(variant))
            with faults.caught():
                # This variant alone, with a switch for each call of `set_strategy`.
                self.experiment = whole.variant(self.variant)
                with located(f"in variant {self.variant}" if whole.variants else ""):
                    self._lineup = Lineup.of(self.experiment)
            faults.raise_any()
        self.last_round: Round | None = None
        self._on_progress = on_progress
        self._auctioneer = Auctioneer(on_progress)
        self._model: MarketModel | None = None
        self._state = GameState()
        self._rows: list[RoundRows] = []

    @property
    def case(self) -> Case:
        """The case with the experiment's changes, before any round's variation."""
        return self._lineup.case

    @property
    def lineup(self) -> Lineup:
        return self._lineup

    @property
    def rounds_played(self) -> int:
        return self._state.rounds

    @property
    def strategies(self) -> dict[str, Strategy]:
        """What each firm plays in the next round."""
        return self._lineup.in_round(self.rounds_played + 1)

    @property
    def model(self) -> MarketModel:
        """A Mesa model that stands at the last round, which its `test_equilibrium` answers.

        It collects none of the game's rounds, and stepping it leaves the game as it is.
        """
        if self._model is None:
            last = self.last_round
            if last is None and self.rounds_played:
                last, _ = play_round(*self.last_position(), self._auctioneer)
            model = MarketModel(self.case, self.experiment.rules, seed=self.experiment.seed)
            model.operator.auctioneer = self._auctioneer
            model._follow(self._lineup, self.replication, self._state, last)
            self._model = model
        return self._model

    def set_strategy(self, firm: str, strategy: str | Strategy | Mapping[str, Any]) -> None:
        """From the next round, let a firm play another strategy, with an empty memory.

        Args:
            firm: The firm's name.
            strategy: A name, class or instance, or a dict of `strategy` and its parameters.

        Raises:
            InputError: There is no such firm or strategy, or the strategy cannot serve the firm.
        """
        number = self.rounds_played + 1
        added = as_table(strategy) | {"round": number, "firm": label(firm)}

        def switched(experiment: Experiment) -> Experiment:
            kept = [s for s in experiment.switches if (s.round, s.firm) != (number, added["firm"])]
            return experiment.replace(switches=[*kept, added])

        named, held = switched(self.experiment), self._lineup.experiment
        where, name = split_path(str(added.get("strategy")))
        if where in held.sources and where not in named.sources:
            # The file as it is now, and not the copy that was taken of it earlier.
            added["strategy"] = f"{Path(where).absolute()}:{name}"
        with self._hearing():
            self._lineup = Lineup.of(switched(held))
        self.experiment = named
        self._update_model()

    def play_round(self) -> Round:
        """Play and record one more round, beside a truthful one on the same draws.

        Returns:
            The round, which is then `last_round`.

        Raises:
            InputError: A strategy failed, or made a bid that breaks the rules.
            InfeasibleError: No schedule meets the requirements.
            SolverError: A solver failed, or its answer failed the check.
        """
        with self._hearing() as raised:
            return self._play_round(raised)

    def _play_round(self, raised: Sequence[str]) -> Round:
        before = self.rounds_played
        opening = Opening.of(self._lineup, self.replication, before + 1)
        baseline, state = play_baseline(opening, self._state, self._auctioneer)
        played, state = play_strategies(opening, state, self._auctioneer)
        rows = record_round(played, baseline, opening.realised_profits(baseline))
        self._rows[before:] = [replace(rows, raised=tuple(raised[len(self._warnings) :]))]
        # The round counts from this one assignment on, wherever an interruption may come.
        self._state, self.last_round = state, played.round
        self._update_model()
        return played.round

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return `profits`, `bids`, `prices` and `rounds` for the rounds played so far."""
        return round_tables([self.ledger()])

    def result(self) -> Result:
        """Return the rounds so far with their verdict and plots, without measuring regret.

        Raises:
            InputError: No round has been played.
        """
        if not self.rounds_played:
            raise InputError("no round has been played yet")
        so_far = self.experiment.replace(rounds=self.rounds_played, replications=self.replication)
        command = command_line("simulate", "experiment.toml")
        held = self._lineup.experiment.replace(rounds=so_far.rounds, replications=self.replication)
        with self._hearing():
            provenance = provenance_of(so_far, held, command)
        lineups = {self.variant: self._lineup}
        return game_result(so_far, lineups, [self.ledger()], [], provenance, raised=self._warnings)

    def close(self) -> None:
        """Free the model and the remembered clearings. The game can still be played on."""
        self._model = self.last_round = None
        self._auctioneer = Auctioneer(self._on_progress)

    def share_clearings(self, other: "Game") -> None:
        """Let the bids that another replication has cleared cost nothing here."""
        self._auctioneer = other._auctioneer

    def ledger(self, *, after_round: int = 0) -> Ledger:
        rows = self._rows[after_round : self.rounds_played]
        return Ledger(self.variant, self.replication, self.case, rows)

    @property
    def state(self) -> GameState:
        return self._state

    def restore(self, state: GameState, rows: list[RoundRows]) -> None:
        self._state, self._rows, self._model, self.last_round = state, rows, None, None

    def last_position(self) -> tuple[MarketState, Bids]:
        """What the last round started from, and its bids, which outlive a checkpoint."""
        opening = Opening.of(self._lineup, self.replication, self.rounds_played)
        return opening.after(self._state.began_with), self._state.bids

    @contextmanager
    def _hearing(self) -> Iterator[Sequence[str]]:
        """Keep the block's warnings for the result. One that the game has had is not repeated."""
        with collected_warnings() as raised:
            raised += self._warnings
            try:
                yield raised
            finally:
                self._warnings = raised

    def _update_model(self) -> None:
        if self._model is not None:
            last = self.last_round or self._model.last_round
            self._model._follow(self._lineup, self.replication, self._state, last)
