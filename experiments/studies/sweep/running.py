"""Play the runs that are not yet saved, and save each as it finishes."""

from collections.abc import Callable, Sequence

from gridgame.experiments.runtime.workers.base import Workers
from gridgame.experiments.runtime.workers.out_of_memory import in_words, ran_out_of_memory
from gridgame.experiments.studies.sweep.plan import Run
from gridgame.experiments.studies.sweep.play import OTHER_CODE, Task, play_run
from gridgame.experiments.studies.sweep.record import RunRecord
from gridgame.experiments.studies.sweep.store import RunStore
from gridgame.market.base.errors import GridgameError


def run_all(
    runs: Sequence[Run],
    workers: Workers,
    store: RunStore | None,
    on_count: Callable[[int, int], None],
) -> dict[str, RunRecord]:
    """Return a record for each run's key. A run that failed before is tried again."""
    # Two settings may come to the same game.
    distinct = {run.key: run for run in runs}
    records = store.finished(distinct.values()) if store else {}
    for fingerprint in dict.fromkeys(run.fingerprint for run in runs):
        fingerprint.warn_of_edits()
    reused = (r for r in runs if r.key in records or (store and store.checkpoint_of(r).exists()))
    for fingerprint in dict.fromkeys(run.fingerprint for run in reused):
        fingerprint.warn_of_doubts()
    waiting = [run for key, run in distinct.items() if key not in records]
    on_count(len(records), len(distinct))
    if not waiting:
        return records
    tasks = [
        Task(
            run,
            checkpoint=store.checkpoint_of(run) if store and workers.shares_disk else None,
            is_elsewhere=not workers.in_process,
        )
        for run in waiting
    ]
    for index, outcome in workers.as_finished(play_run, tasks):
        run = waiting[index]
        record = outcome if isinstance(outcome, RunRecord) else RunRecord(cause=_cause(outcome))
        if store and OTHER_CODE not in record.warnings:
            store.save(run, record)
        records[run.key] = record
        on_count(len(records), len(distinct))
    return records


def _cause(error: Exception) -> str:
    if isinstance(error, GridgameError) or ran_out_of_memory(error):
        return in_words(error)
    return f"{type(error).__name__}: {error}"
