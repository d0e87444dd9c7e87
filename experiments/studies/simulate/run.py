"""Play every game of an experiment."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, nullcontext, suppress
from pathlib import Path
from typing import Any

from gridgame.agents.games.experiment import Experiment
from gridgame.agents.games.lineup import check_variants
from gridgame.experiments.results.provenance import command_line
from gridgame.experiments.results.result import Result
from gridgame.experiments.results.warned import collected_warnings
from gridgame.experiments.runtime.workers.choice import open_workers
from gridgame.experiments.runtime.workers.out_of_memory import in_words
from gridgame.experiments.studies.simulate.arguments import (
    checkpoint_path,
    misreport_flag,
    misreport_setting,
)
from gridgame.experiments.studies.simulate.checkpoint import Checkpoint
from gridgame.experiments.studies.simulate.file import Source, read_experiment
from gridgame.experiments.studies.simulate.game import Game
from gridgame.experiments.studies.simulate.interrupts import noted_interrupts
from gridgame.experiments.studies.simulate.result import game_result, provenance_of
from gridgame.experiments.studies.simulate.running import Games
from gridgame.market.base.arguments import check_callbacks
from gridgame.market.base.errors import Faults, InputError
from gridgame.market.base.progress import OnProgress

# Called with what is being done, the steps done so far, and the steps in all.
OnGameProgress = Callable[[str, int, int], None]


def simulate(
    experiment: Source,
    *,
    rounds: int | None = None,
    seed: int | None = None,
    misreport: str | Sequence[str] | None = None,
    checkpoint: str | Path | None = None,
    restart: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_step: OnGameProgress | None = None,
    on_progress: OnProgress | None = None,
) -> Result:
    """Play every variant and replication of an experiment.

    Args:
        experiment: A TOML file, a bundled name, a dict of a file's keys, or an `Experiment`.
        rounds: Replaces the experiment's number of rounds.
        seed: Replaces its seed.
        misreport: Replaces `misreport` in its [rules]. A variant that sets its own keeps it.
        checkpoint: A file in which progress is kept, and from which a later call carries on.
        restart: Whether to discard what the checkpoint holds.
        jobs: How many local processes share the games. The tables do not depend on it.
        scheduler: The address of a Dask scheduler, in place of `jobs`.
        on_step: Called with what is being done, the steps done, and the steps in all.
        on_progress: Called with news of a long clearing, unless it is on a worker.

    Returns:
        The tables, verdict and plots. Whatever stops play, Ctrl-C included, is raised with the
        finished rounds as its `partial_result`, if there are any.

    Raises:
        InputError: The experiment or checkpoint is wrong, or a strategy failed.
        InfeasibleError: A round's bids leave no schedule that meets the requirements.
        SolverError: A solver failed, or its answer failed the check.

    Example:
        >>> result = simulate({"case": "illustrative", "final_search": {"bids": 0}}, rounds=2)
        >>> result.tables["rounds"]["efficiency_loss"].tolist()
        [0.0, 0.0]
    """
    check_callbacks(on_step=on_step, on_progress=on_progress)
    saved_in = checkpoint_path(checkpoint, restart)
    given = {key: value for key, value in (("rounds", rounds), ("seed", seed)) if value is not None}
    with collected_warnings() as raised, open_workers(jobs=jobs, scheduler=scheduler) as workers:
        workers.preload("gridgame.experiments.studies.simulate.on_workers")
        named, loaded = _checked(experiment, given | misreport_setting(misreport))
        source = os.fspath(experiment) if isinstance(experiment, str | os.PathLike) else None
        options = {key: getattr(named, key) for key in given} | misreport_flag(misreport)
        command = command_line("simulate", source or "experiment.toml", **options)
        provenance = provenance_of(named, loaded, command)
        games = [
            Game(loaded, variant=variant, replication=replication, on_progress=on_progress)
            for variant in named.variant_names
            for replication in range(1, named.replications + 1)
        ]

        def result(stopped_by: str | None = None) -> Result:
            lineups = {game.variant: game.lineup for game in games}
            played = [game.ledger() for game in games]
            return game_result(
                named, lineups, played, run.gains, provenance, raised=raised, stopped_by=stopped_by
            )

        def count(label: str, done: int, total: int) -> None:
            stop_if_pressed()
            if on_step is not None:
                on_step(label, done, total)

        opened = Checkpoint(saved_in, loaded, restart=restart) if saved_in else None
        with closing(opened) if opened else nullcontext(), noted_interrupts() as stop_if_pressed:
            run = Games(loaded, games, opened, count)
            try:
                run.finish(workers)
            except BaseException as error:
                if any(game.rounds_played for game in games):
                    why = "interrupted" if isinstance(error, KeyboardInterrupt) else in_words(error)
                    error.partial_result = result(why)  # type: ignore[attr-defined]
                raise
        return result()


def _checked(source: Source, settings: Mapping[str, Any]) -> tuple[Experiment, Experiment]:
    """Return the experiment as it is named and as it is loaded, or report all its faults."""
    faults = Faults()
    named = read_experiment(source, faults)
    with faults.caught():
        named = named.with_settings(settings)
    loaded = named
    # Each cause is met again, beside the others, when the variants are checked.
    with suppress(InputError):
        loaded = named.loaded()
    check_variants(loaded, faults)
    faults.raise_any()
    return named, loaded.loaded()
