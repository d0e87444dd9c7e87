"""`sweep`: many games over a grid of settings and seeds."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gridgame.experiments.runtime.workers.choice import open_workers
from gridgame.experiments.studies.simulate.arguments import (
    checkpoint_path,
    misreport_flag,
    misreport_setting,
)
from gridgame.market.base.arguments import check_callbacks

if TYPE_CHECKING:
    from gridgame.experiments.results.result import Result
    from gridgame.experiments.studies.simulate.file import Source


def sweep(
    experiment: "Source",
    *,
    grid: Mapping[str, Any] | None = None,
    seeds: int | Iterable[int] | None = None,
    last_rounds: int | None = None,
    show: str | Iterable[str] | None = None,
    misreport: str | Sequence[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    restart: bool = False,
    on_count: Callable[[int, int], None] | None = None,
) -> "Result":
    """Play an experiment at each point of a grid, once for each seed.

    Args:
        experiment: A TOML file, a bundled name or an `Experiment`.
        grid, seeds, last_rounds, show: These replace the same keys of the file's [sweep] table.
            A grid reads like `{"rules.design": [1, 6]}`.
        misreport: Replaces `misreport` in its [rules]. A variant's or a grid's own is kept.
        jobs: How many local processes share the runs. The tables do not depend on it.
        scheduler: The address of a Dask scheduler, in place of `jobs`.
        checkpoint: A folder in which each run is saved as it ends. A later call plays the rest.
        restart: Whether to discard the runs in `checkpoint`.
        on_count: Hears how many runs are done, and how many there are.

    Returns:
        Each run's measures, and their means with intervals. A run that fails is listed in the
        table `failures`, and stops no other.

    Raises:
        InputError: The experiment or an argument is wrong, or `checkpoint` holds other runs.

    Example:
        >>> import gridgame
        >>> game = gridgame.Experiment(case="illustrative", rounds=1, final_search={"bids": 0})
        >>> sweep(game, grid={"rules.design": [1, 2]}).summary["runs"]
        2
    """
    check_callbacks(on_count=on_count)
    folder = checkpoint_path(checkpoint, restart)
    options = {"grid": grid, "seeds": seeds, "last_rounds": last_rounds, "show": show}
    with open_workers(jobs=jobs, scheduler=scheduler) as workers:
        # The solvers take seconds to import, so the workers do that while this process does.
        workers.preload("gridgame.experiments.studies.sweep.play")
        from gridgame.experiments.results.provenance import command_line
        from gridgame.experiments.results.warned import collected_warnings
        from gridgame.experiments.studies.sweep.definition import define
        from gridgame.experiments.studies.sweep.plan import plan_runs
        from gridgame.experiments.studies.sweep.result import sweep_result
        from gridgame.experiments.studies.sweep.running import run_all
        from gridgame.experiments.studies.sweep.store import open_store
        from gridgame.market.base.errors import Faults

        with collected_warnings() as raised:
            faults = Faults()
            defined = define(
                experiment, {k: v for k, v in options.items() if v is not None}, faults
            )
            if setting := misreport_setting(misreport):
                defined = replace(defined, experiment=defined.experiment.with_settings(setting))
            runs = plan_runs(defined, faults)
            with open_store(folder) as store:
                if store and restart:
                    store.discard()
                records = run_all(runs, workers, store, on_count or (lambda done, total: None))
    source = experiment if isinstance(experiment, str | Path) else "experiment.toml"
    command = command_line("sweep", source, **misreport_flag(misreport))
    return sweep_result(defined, runs, records, command, raised)
