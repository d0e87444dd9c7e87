"""A game's replications on two workers against one process, start-up and checkpoints included."""

import tempfile
import time
from pathlib import Path
from statistics import median

from gridgame.agents.games.experiment import Experiment
from gridgame.experiments.studies.simulate.run import simulate

# New loads in every round, so that no clearing is remembered.
GAME = Experiment(
    case="illustrative",
    rounds=400,
    replications=4,
    variation={"load": 0.02},
    firms={"G1": "exp3", "G2": "q-learning"},
    final_search={"firms": 1},
)


def two_workers_against_one(repeats: int, game: Experiment = GAME) -> tuple[str, str]:
    """Return the benchmark's row. Runs come in pairs, so a slow spell hits both sides alike."""
    alone, ratios = [], []
    for _ in range(repeats):
        (one, tables), (two, shared) = (_timed(game, jobs) for jobs in (1, 2))
        if shared != tables:
            raise SystemExit("two workers gave other tables than one process")
        alone.append(one)
        ratios.append(one / two)
    spread = f"{median(ratios):.3g} ({min(ratios):.3g}-{max(ratios):.3g})"
    return (
        f"`simulate`, {game.replications} replications of {game.rounds} rounds, on two workers",
        f"{spread} times faster than {median(alone):.3g} s on one",
    )


def _timed(game: Experiment, jobs: int) -> tuple[float, list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        result = simulate(game, jobs=jobs, checkpoint=Path(folder) / "checkpoint.sqlite")
        seconds = time.perf_counter() - start
    return seconds, [table.to_csv() for table in result.tables.values()]
