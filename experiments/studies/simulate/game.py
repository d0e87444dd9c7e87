"""One repeated game, played a round at a time."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from agents.bidding import BiddingModel, Stage
from agents.games.carry import Carried, left_by, starting_from, still_standing
from agents.games.choice import as_table, split_path
from agents.games.draws import Draws
from agents.games.experiment import Experiment
from agents.games.faults import Faults, located
from agents.games.lineup import Lineup
from agents.records import Round
from agents.strategies.base import Strategy
from experiments.results.provenance import command_line
from experiments.results.result import Result
from experiments.results.warned import collected_warnings
from experiments.studies.simulate.file import Source, read_experiment
from experiments.studies.simulate.result import game_result, provenance_of
from experiments.studies.simulate.rows import RoundRows, record_round
from experiments.studies.simulate.tables import Ledger, round_tables
from market.assets.records import Bids, truthful_bid
from market.base.arguments import check_callbacks, label, whole_number
from market.base.errors import InfeasibleError, InputError, SolverError
from market.base.progress import OnProgress
from market.case.case import Case


@dataclass(frozen=True)
class GameState:
    """All that the next round depends on, beside the experiment."""

    rounds: int = 0
    memories: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    bids: Bids = field(default_factory=dict)
    # What the last round began with, what it left, and what the truthful baseline left.
    began_with: Carried = field(default_factory=dict)
    carried: Carried = field(default_factory=dict)
    baseline_carried: Carried = field(default_factory=dict)


class Game:
    """One replication of one variant of an experiment; by default, of its first.

    A round that fails or is interrupted leaves the game as it was before that round.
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
            with faults.noted():
                # This variant alone, with a switch for each call of `set_strategy`.
                self.experiment = whole.variant(self.variant)
                with located(f"in variant {self.variant}" if whole.variants else ""):
                    self._lineup = Lineup.of(self.experiment)
            faults.raise_any()
        self.last_round: Round | None = None
        self._on_progress = on_progress
        self._model: BiddingModel | None = None
        # Whether the model's last round is another than the game's, as after a round that failed.
        self._model_is_astray = False
        self._state = GameState()
        self._rows: list[RoundRows] = []

    @property
    def case(self) -> Case:
        """The case with the experiment's changes, before any round's variation."""
        return self._lineup.case

    @property
    def rounds_played(self) -> int:
        return self._state.rounds

    @property
    def strategies(self) -> dict[str, Strategy]:
        """What each firm plays in the next round."""
        return self._lineup.in_round(self.rounds_played + 1)

    @property
    def model(self) -> BiddingModel:
        """The Mesa model. Its `test_equilibrium` answers the last round."""
        model = self._any_model()
        if self._model_is_astray and self.rounds_played:
            case, bids, seed = self.last_position()
            model.run_round(bids, case=case, seed=seed)
            self._model_is_astray = False
        return model

    def set_strategy(self, firm: str, strategy: str | Strategy | Mapping[str, Any]) -> None:
        """From the next round, let a firm play another strategy, with an empty memory."""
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

    def play_round(self) -> Round:
        """Play and record one more round, beside a truthful one on the same draws."""
        with self._hearing() as raised:
            return self._play_round(raised)

    def _play_round(self, raised: Sequence[str]) -> Round:
        state, variation = self._state, self.experiment.variation
        number = state.rounds + 1
        draws = self._draws(number)
        drawn, lottery_seed = draws.vary(self.case, variation), draws.lottery_seed()

        def realise(played: Round) -> dict[str, float] | None:
            return draws.realised_profits(played) if variation.forecast_errors else None

        model, self._model_is_astray = self._any_model(), True
        try:
            truthful_case = starting_from(drawn, state.baseline_carried)
            baseline = model.run_round(case=truthful_case, seed=lottery_seed)
        except (InfeasibleError, SolverError) as error:
            raise type(error)(f"round {number}, with every firm truthful: {error}") from error
        case, strategies = starting_from(drawn, state.carried), self.strategies
        fresh = self._lineup.starting_in(number)
        standing = state.bids or {asset.name: truthful_bid(asset) for asset in case.assets}
        stage = Stage(
            number=number,
            case=case,
            lottery_seed=lottery_seed,
            standing_bids=still_standing(standing, case) if variation.wind else standing,
            strategies=strategies,
            memories={firm: kept for firm, kept in state.memories.items() if firm not in fresh},
            streams={firm: draws.firm_stream(firm) for firm in strategies},
            realise=realise,
        )
        play = model.play_stage(stage)
        rows = record_round(play, baseline, strategies, realise(baseline))
        self._rows[state.rounds :] = [replace(rows, raised=tuple(raised[len(self._warnings) :]))]
        # The round counts from this one assignment on, wherever an interruption may come.
        self._state = GameState(
            rounds=number,
            memories=play.memories,
            bids=dict(play.round.bids),
            began_with=state.carried,
            carried=left_by(play.round, variation),
            baseline_carried=left_by(baseline, variation),
        )
        self.last_round, self._model_is_astray = play.round, False
        return play.round

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return `profits`, `bids`, `prices` and `rounds` for the rounds played so far."""
        return round_tables([self.ledger()])

    def result(self) -> Result:
        """Return the rounds so far with their verdict and plots, without the final search."""
        if not self.rounds_played:
            raise InputError("no round has been played yet")
        so_far = self.experiment.replace(rounds=self.rounds_played, replications=self.replication)
        command = command_line("simulate", "experiment.toml")
        held = self._lineup.experiment.replace(rounds=so_far.rounds, replications=self.replication)
        with self._hearing():
            provenance = provenance_of(so_far, held, command)
        return game_result(so_far, [self.ledger()], [], provenance, raised=self._warnings)

    def close(self) -> None:
        """Free the model and its cache. Another round would make a new one."""
        self._model = self.last_round = None
        self._model_is_astray = True

    def share_model(self, other: "Game") -> None:
        """Use the model of another replication, whose cleared bid profiles then cost nothing."""
        self._model = other._any_model()

    def ledger(self, *, after_round: int = 0) -> Ledger:
        rows = self._rows[after_round : self.rounds_played]
        return Ledger(self.variant, self.replication, self.case, rows)

    @property
    def state(self) -> GameState:
        return self._state

    def restore(self, state: GameState, rows: list[RoundRows]) -> None:
        self._state, self._rows, self._model_is_astray = state, rows, True

    def last_position(self) -> tuple[Case, Bids, int]:
        """The last round's case, bids and lottery seed, which outlive a checkpoint."""
        draws = self._draws(self.rounds_played)
        drawn = draws.vary(self.case, self.experiment.variation)
        return starting_from(drawn, self._state.began_with), self._state.bids, draws.lottery_seed()

    @contextmanager
    def _hearing(self) -> Iterator[Sequence[str]]:
        """Keep the block's warnings for the result. One that the game has had is not repeated."""
        with collected_warnings() as raised:
            raised += self._warnings
            try:
                yield raised
            finally:
                self._warnings = raised

    def _any_model(self) -> BiddingModel:
        if self._model is None:
            rules, seed = self.experiment.rules, self.experiment.seed
            self._model = BiddingModel(self.case, rules, seed=seed, on_progress=self._on_progress)
        return self._model

    def _draws(self, number: int) -> Draws:
        return Draws(self.experiment.seed, self.replication, number)
