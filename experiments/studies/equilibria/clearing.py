"""Clear profiles and search best responses on workers, each only once.

A profile is saved as a run of a sweep is, under a hash of all that decides its payoffs. So a saved
profile serves any later table that holds it, and no other.
"""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from gridgame._version import __version__
from gridgame.agents.finite.double_oracle import Answer, best_answer
from gridgame.agents.games.experiment import Experiment
from gridgame.agents.games.fingerprints.fingerprint import Fingerprint
from gridgame.agents.games.menus import Action, MenuGame, Profile
from gridgame.agents.games.payoffs import Payoffs, clear_here
from gridgame.experiments.results.folder import results_folder
from gridgame.experiments.runtime.workers.base import Workers, versions_here
from gridgame.experiments.studies.sweep.plan import Run
from gridgame.experiments.studies.sweep.record import RunRecord
from gridgame.experiments.studies.sweep.store import RunStore

# Part of each hash. Raise it when a profile's figures change, so that older ones are not used.
FORMAT = 2
# A task holds about this many asset-periods, so that small clearings do not wait on messages.
_TASK_SIZE = 100


class ProfileStore(RunStore):
    def payoffs(self, key: str) -> Payoffs | None:
        """A profile that could not be cleared is tried again."""
        record = self._read(key) if self._path(key, "json").exists() else None
        if record is None or record.cause is not None:
            return None
        return Payoffs(
            {(firm, name): value for firm, name, value in record.values}, record.warnings
        )

    def keep(self, key: str, run: Run, payoffs: Payoffs, versions: dict[str, str]) -> None:
        values = tuple((*name, value) for name, value in payoffs.figures.items())
        record = RunRecord(
            values=values, warnings=payoffs.warnings, cause=payoffs.cause, versions=versions
        )
        self.save(replace(run, key=key, first_key=key), record)


@contextmanager
def open_profiles(folder: Path | None, restart: bool) -> Iterator[ProfileStore | None]:
    if folder is None:
        yield None
        return
    with results_folder(folder) as path:
        store = ProfileStore(path)
        if restart:
            store.discard()
        yield store


class Clearer:
    def __init__(
        self,
        workers: Workers,
        store: ProfileStore | None,
        on_count: Callable[[int, int], None] | None,
    ) -> None:
        self._workers, self._store = workers, store
        self._on_count = on_count or (lambda done, total: None)
        self._known: dict[str, Payoffs] = {}
        self._answers: dict[tuple[str, str], Answer] = {}

    def clear(self, game: MenuGame, profiles: Sequence[Profile]) -> list[Payoffs]:
        keys, known, store = _keys(game, profiles), self._known, self._store
        distinct = dict(zip(keys, profiles, strict=True))
        for key in distinct:
            if key not in known and store and (saved := store.payoffs(key)):
                known[key] = saved
        waiting = [key for key in distinct if key not in known]
        size = max(1, _TASK_SIZE // (game.case.periods * len(game.case.assets)))
        batches = [waiting[at : at + size] for at in range(0, len(waiting), size)]
        tasks = [[distinct[key] for key in batch] for batch in batches]
        done = len(distinct) - len(waiting)
        self._on_count(done, len(distinct))
        run = Run("", "", Fingerprint("", "", None), {}, Experiment(case=""), 0, 1, None)
        for index, outcome in self._workers.as_finished(partial(_clear, game), tasks):
            if isinstance(outcome, Exception):
                raise outcome
            for key, payoffs in zip(batches[index], outcome[0], strict=True):
                known[key] = payoffs
                if store:
                    setting = {"profile": game.named(distinct[key])}
                    store.keep(key, replace(run, setting=setting), payoffs, outcome[1])
            done += len(batches[index])
            self._on_count(done, len(distinct))
        return [known[key] for key in keys]

    def respond(
        self, game: MenuGame, asked: Sequence[tuple[str, Profile]], *, budget: int, seed: int
    ) -> list[Answer]:
        """An answer depends on the rivals' bids, and is reused whatever the firm's own were."""
        blank = Action("", {})
        rivals = [
            tuple(blank if each == firm else a for each, a in zip(game.players, own, strict=True))
            for firm, own in asked
        ]
        keys = [(firm, key) for (firm, _), key in zip(asked, _keys(game, rivals), strict=True)]
        waiting = [at for at, key in enumerate(keys) if key not in self._answers]
        search = partial(_answer, game, budget, seed)
        self._on_count(0, len(waiting))
        finished = self._workers.as_finished(search, [asked[at] for at in waiting])
        for done, (index, answer) in enumerate(finished, 1):
            if isinstance(answer, Exception):
                raise answer
            self._answers[keys[waiting[index]]] = answer
            self._on_count(done, len(waiting))
        return [self._answers[key] for key in keys]


def _clear(game: MenuGame, profiles: Sequence[Profile]) -> tuple[list[Payoffs], dict[str, str]]:
    return clear_here(game, profiles), versions_here()


def _answer(game: MenuGame, budget: int, seed: int, asked: tuple[str, Profile]) -> Answer:
    return best_answer(game, *asked, budget, seed)


def _keys(game: MenuGame, profiles: Sequence[Profile]) -> list[str]:
    def spelt(action: Action) -> str:
        return json.dumps({name: bid.model_dump() for name, bid in action.bids.items()})

    market = [FORMAT, __version__, game.case.model_dump(), game.rules.model_dump(), game.players]
    shared = hashlib.sha256(json.dumps([*market, *map(spelt, game.others.values())]).encode())
    actions = {id(action): action for profile in profiles for action in profile}
    texts = {identity: spelt(action).encode() for identity, action in actions.items()}
    keys = []
    for profile in profiles:
        hashed = shared.copy()
        hashed.update(b"".join(texts[id(action)] for action in profile))
        keys.append(hashed.hexdigest()[:32])
    return keys
