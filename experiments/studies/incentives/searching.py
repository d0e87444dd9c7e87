"""Search every firm, and keep those that finish whatever becomes of the others."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from gridgame.agents.incentives.screens import Screens, screen
from gridgame.agents.incentives.search import FirmSearch, search_firm
from gridgame.agents.incentives.simplify import simplified
from gridgame.agents.records import Round
from gridgame.experiments.runtime.workers.base import Workers
from gridgame.experiments.studies.incentives.players import Players
from gridgame.experiments.studies.simulate.interrupts import noted_interrupts
from gridgame.market.base.errors import GridgameError
from gridgame.market.design.rules import Rules

INTERRUPTED = "the run was interrupted"


class Finished(NamedTuple):
    search: FirmSearch
    # The same, with the simplest bid that earns most of the gain as its best.
    simplest: FirmSearch
    screens: Screens


@dataclass
class Searches:
    finished: dict[str, Finished] = field(default_factory=dict)
    # Why each of the others has no result.
    not_searched: dict[str, str] = field(default_factory=dict)
    # Ctrl-C, or else the first failure.
    stopped_by: BaseException | None = None


class _Count:
    """Clearings done and planned. Each firm left is expected to spend what the others did."""

    def __init__(self, budget: int, firms: int, tell: Callable[[int, int], None] | None) -> None:
        self._budget, self._left, self._tell = budget, firms, tell or (lambda done, total: None)
        self._spent = self._current = self._finished = 0

    def step(self) -> None:
        self._current = min(self._current + 1, self._budget - 1)
        self.tell()

    def finish(self, clearings: int) -> None:
        self._spent += min(max(clearings, self._current, 1), self._budget)
        self._current, self._left, self._finished = 0, self._left - 1, self._finished + 1
        self.tell()

    def tell(self) -> None:
        each = math.ceil(self._spent / self._finished) if self._finished else self._budget
        overrun = max(self._current + 1 - each, 0)
        self._tell(self._spent + self._current, self._spent + self._left * each + overrun)


def search_all(
    workers: Workers,
    truthful: Round,
    rules: Rules,
    players: Players,
    budget: int,
    on_count: Callable[[int, int], None] | None,
) -> Searches:
    """The results are in the order of `players`, however the work was shared."""
    # Those that trade most are the least likely to be settled by a bound, so they go first.
    order = sorted(players, key=lambda name: -_turnover(truthful, players[name]))
    count, answers = _Count(budget, len(order), on_count), dict[str, Finished | Exception]()
    found = Searches()
    try:
        with noted_interrupts() as stop_if_pressed:

            def step() -> None:
                stop_if_pressed()
                count.step()

            task = partial(_search, truthful, rules, budget, step if workers.in_process else None)
            for index, answer in workers.as_finished(task, [players[name] for name in order]):
                if isinstance(answer, Exception):
                    # A solver may report Ctrl-C as a failure of its own.
                    stop_if_pressed()
                answers[order[index]] = answer
                count.finish(len(answer.search.trials) if isinstance(answer, Finished) else 0)
                stop_if_pressed()
    except (KeyboardInterrupt, GridgameError) as error:
        found.stopped_by = error

    reason = str(found.stopped_by or "") or INTERRUPTED
    for name in players:
        if isinstance(outcome := answers.get(name), Finished):
            found.finished[name] = outcome
        elif outcome is None:
            found.not_searched[name] = reason
        else:
            is_worded = isinstance(outcome, GridgameError)
            found.not_searched[name] = str(outcome) if is_worded else repr(outcome)
            found.stopped_by = found.stopped_by or outcome
    return found


def _search(
    truthful: Round,
    rules: Rules,
    budget: int,
    on_trial: Callable[[], None] | None,
    members: tuple[str, ...],
) -> Finished:
    search = search_firm(
        truthful.case,
        rules,
        members if len(members) > 1 else members[0],
        budget=budget,
        seed=truthful.lottery_seed,
        baseline=truthful,
        on_trial=on_trial,
    )
    return Finished(*simplified(search), screen(truthful, members))


def _turnover(truthful: Round, members: tuple[str, ...]) -> float:
    plans, firms = truthful.outcome.schedule.assets, truthful.case.firms
    return sum(np.abs(plans[a.name].energy_mw).sum() for firm in members for a in firms[firm])
