"""`collusion`: build each variant's payoff table, and let the learners play on it."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from gridgame.agents.finite.learning import Arena, Learnt, joined, learn_on_table
from gridgame.agents.finite.solution import Solution
from gridgame.agents.games.experiment import Experiment
from gridgame.agents.games.payoffs import PayoffTable
from gridgame.agents.strategies.learner import Learner
from gridgame.experiments.results.provenance import command_line
from gridgame.experiments.results.result import Result
from gridgame.experiments.results.warned import keeps_warnings
from gridgame.experiments.runtime.workers.base import Workers
from gridgame.experiments.runtime.workers.choice import open_workers
from gridgame.experiments.studies.collusion.players import players_of
from gridgame.experiments.studies.collusion.result import collusion_result
from gridgame.experiments.studies.collusion.summary import Played
from gridgame.experiments.studies.equilibria.clearing import Clearer, open_profiles
from gridgame.experiments.studies.equilibria.game import read_games
from gridgame.experiments.studies.simulate.arguments import (
    checkpoint_path,
    misreport_flag,
    misreport_setting,
)
from gridgame.experiments.studies.simulate.file import Source
from gridgame.experiments.studies.simulate.result import provenance_of
from gridgame.market.base.arguments import check_callbacks


@keeps_warnings
def collusion(
    experiment: Source,
    *,
    rounds: int | None = None,
    replications: int | None = None,
    seed: int | None = None,
    misreport: str | Sequence[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    restart: bool = False,
    on_count: Callable[[int, int], None] | None = None,
) -> Result:
    """Let the learners play long on the payoff table, and test whether they collude.

    Args:
        experiment: A TOML file, a bundled name, a dict of a file's keys, or an `Experiment`.
        rounds, replications, seed: These replace the experiment's.
        misreport: Replaces `misreport` in its [rules]. A variant that sets its own keeps it.
        jobs: How many local processes share the work. The tables do not depend on it.
        scheduler: The address of a Dask scheduler, in place of `jobs`.
        checkpoint: A folder in which each profile is saved. A later call clears only the rest.
        restart: Whether to discard the profiles in `checkpoint`.
        on_count: Hears how many profiles, and then rounds, are done, and how many there are.

    Returns:
        For each variant, the profits once learning has stopped, the collusion index, and how often
        a forced deviation is punished, each with a 95% interval.

    Raises:
        InputError: The experiment or an argument is wrong, or a table is too large.
        InfeasibleError: Some profile cannot be cleared.

    Example:
        >>> grim = {"strategy": "grim-trigger", "actions": {"energy_price": [20, 50, 70]}}
        >>> game = {"case": "slack-duopoly", "rounds": 2, "other_firms": grim}
        >>> collusion(game).summary["variants"]["main"]["punished_share"]
        1.0
    """
    check_callbacks(on_count=on_count)
    folder = checkpoint_path(checkpoint, restart)
    given = {"rounds": rounds, "replications": replications, "seed": seed}
    named, loaded, games = read_games(experiment, given | misreport_setting(misreport), players_of)
    source = os.fspath(experiment) if isinstance(experiment, str | os.PathLike) else None
    options = {key: getattr(named, key) for key, value in given.items() if value is not None}
    command = command_line(
        "collusion", source or "experiment.toml", **options, **misreport_flag(misreport)
    )
    provenance = provenance_of(named, loaded, command)
    solutions, arenas = {}, {}
    with (
        open_workers(jobs=jobs, scheduler=scheduler) as workers,
        open_profiles(folder, restart) as store,
    ):
        clearer = Clearer(workers, store, on_count)
        for name, (game, strategies) in games.items():
            table = PayoffTable.of(game, clearer.clear)
            where = f" of variant {name}" if named.variants else ""
            table.require_every_payoff(f"learning needs the whole payoff table{where}")
            learners = {f: each for f, each in strategies.items() if isinstance(each, Learner)}
            solutions[name], arenas[name] = Solution.of(table), Arena.of(table, learners)
        learnt = _learn(arenas, named, workers, on_count or (lambda done, total: None))
    played = {name: Played(solutions[name], arenas[name], learnt[name]) for name in games}
    return collusion_result(named, played, provenance)


def _learn(
    arenas: Mapping[str, Arena],
    experiment: Experiment,
    workers: Workers,
    on_count: Callable[[int, int], None],
) -> dict[str, Learnt]:
    rounds, done = experiment.rounds, 0
    batches = [(name, b) for name, a in arenas.items() for b in a.batches(experiment.replications)]

    def count(more: int) -> None:
        nonlocal done
        on_count(done := done + more, rounds * len(batches))

    count(0)
    heard = count if workers.in_process else None
    play = partial(_play, rounds, experiment.seed, heard)
    finished = {}
    for index, outcome in workers.as_finished(play, [(arenas[name], b) for name, b in batches]):
        if isinstance(outcome, Exception):
            raise outcome
        finished[index] = outcome
        count(0 if heard else rounds)
    return {
        name: joined([finished[at] for at, (own, _) in enumerate(batches) if own == name])
        for name in arenas
    }


def _play(
    rounds: int, seed: int, on_rounds: Callable[[int], None] | None, task: tuple[Arena, range]
) -> Learnt:
    arena, replications = task
    return learn_on_table(arena, rounds, seed, replications, on_rounds)
