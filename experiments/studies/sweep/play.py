"""Play one run of a sweep and measure it. This is all that a worker does."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

from gridgame.agents.games.experiment import identify
from gridgame.experiments.results.warned import collected_warnings
from gridgame.experiments.runtime.workers.base import versions_here
from gridgame.experiments.studies.simulate.checkpoint import Checkpoint
from gridgame.experiments.studies.simulate.final_search import remaining_gains
from gridgame.experiments.studies.simulate.game import Game
from gridgame.experiments.studies.simulate.playing import play_to_the_end
from gridgame.experiments.studies.simulate.settling import (
    PASSED,
    UNMEASURED,
    convergence_of,
    least_settled,
    settling_table,
    window,
)
from gridgame.experiments.studies.simulate.tables import Gain
from gridgame.experiments.studies.sweep.measures import CHECKS, PROFIT_MEASURES, round_measures
from gridgame.experiments.studies.sweep.plan import Run
from gridgame.experiments.studies.sweep.record import RunRecord

_SECONDS_BETWEEN_SAVES = 5.0

Value = tuple[str, str, float]


OTHER_CODE = (
    "a worker held other code or constants for a strategy than this process does, so the run was "
    "played with the worker's and not saved. Reload edited modules, set no constant from outside "
    "its module, and install the same code and Python everywhere"
)


class Task(NamedTuple):
    run: Run
    checkpoint: Path | None
    # Whether another process plays it, and so imports the strategies for itself.
    is_elsewhere: bool


def play_run(task: Task) -> RunRecord:
    run, checkpoint, is_elsewhere = task
    with collected_warnings() as raised:
        planned = run.fingerprint.code
        if is_elsewhere and planned and identify(run.experiment).code != planned:
            raised.append(OTHER_CODE)
            checkpoint = None
        record = _record(run, checkpoint)
    return record.replace(warnings=tuple(dict.fromkeys([*raised, *record.warnings])))


def _record(run: Run, checkpoint: Path | None) -> RunRecord:
    game = Game(run.experiment.replace(seed=run.seed), replication=run.replication)
    _play(game, checkpoint)
    rows = game.ledger().rows
    gains = list(remaining_gains(game, game.ledger().recorded_bids))
    values = list(_measure(game, run.last_rounds, gains))
    remarks = [remark for each in rows for remark in (*each.raised, *each.warnings)]
    found = [(each.firm, "gain", each.gain) for each in gains if each.gain is not None]
    values += found
    remarks += [f"the search for {g.firm} failed: {g.note}" for g in gains if g.gain is None]
    if gains and len(found) == len(gains):
        values.append(("", "total_gain", math.fsum(gain for _, _, gain in found)))
    return RunRecord(
        # Rules that post no prices leave those blank.
        values=tuple(value for value in values if not math.isnan(value[2])),
        gap=game.tables()["rounds"]["gap"].max(),
        warnings=tuple(dict.fromkeys(remarks)),
        versions=versions_here(),
    )


def _play(game: Game, path: Path | None) -> None:
    with ExitStack() as stack:
        stack.enter_context(closing(game))
        checkpoint = None
        if path is not None and game.experiment.rounds > 1:
            checkpoint = stack.enter_context(closing(Checkpoint(path, None)))
            checkpoint.restore(game)
        play_to_the_end(game, checkpoint, _SECONDS_BETWEEN_SAVES)


def _measure(game: Game, last_rounds: int | None, gains: Sequence[Gain]) -> Iterator[Value]:
    tables, played = game.tables(), game.rounds_played
    counted = min(last_rounds or window(played), played)
    rounds, profits = (
        tables[name][tables[name]["round"] > played - counted] for name in ("rounds", "profits")
    )
    yield from (("", name, rounds[name].mean()) for name in round_measures() if name in rounds)
    yield "", "total_profit", profits["profit"].sum() / counted
    settling = settling_table(tables, gains, {game.variant: game.experiment})
    if (state := least_settled(settling["state"])) != "too short":
        yield "", "at_rest", float(state != "moving")
    found = convergence_of(settling)
    if found["converged"] is not None:
        yield "", "converged", float(found["converged"])
    for name in CHECKS:
        if found[name] != UNMEASURED:
            yield "", name, float(found[name] == PASSED)
    for firm, own in profits.groupby("firm", sort=False):
        for name in PROFIT_MEASURES:
            if name in own:
                yield str(firm), name, own[name].sum() / counted
