"""A folder of finished runs: one JSON file each, named by the hash of the run's inputs."""

import json
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridgame.agents.games.fingerprints.fingerprint import UNCOMPARED_CODE
from gridgame.experiments.results.folder import STAGING, explained_write_errors, results_folder
from gridgame.experiments.results.wording import counted
from gridgame.experiments.studies.sweep.plan import Run
from gridgame.experiments.studies.sweep.record import RunRecord
from gridgame.market.base.errors import InputError
from gridgame.market.base.storing import format_fault, staging_folder

FORMAT = 1

# No other file in the folder is ever read or removed.
_OURS = re.compile(r"run-([0-9a-f]{32})\.(json|unfinished|sqlite|sqlite-journal)")


class RunStore:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def finished(self, runs: Collection[Run]) -> dict[str, RunRecord]:
        """Return the saved runs, but not the failed ones. Refuse if any is not among `runs`."""
        # One old key for two different runs could hold the result of either.
        claims = Counter(run.first_key for run in runs)
        renamed = [run for run in runs if run.first_key != run.key and claims[run.first_key] == 1]
        keys = {run.key for run in runs} | {run.first_key for run in renamed}
        records = {key: self._read(key) for key, path in self._files() if path.suffix == ".json"}
        found = {key: each for key, each in records.items() if each and each.cause is None}
        if strangers := found.keys() - keys:
            raise InputError(
                f"{self._folder} holds {counted(len(strangers), 'finished run')} that this sweep "
                "does not have: the experiment, its case or a strategy's code "
                "has changed, or a value or seed was dropped. Choose another folder, or discard "
                "the saved runs with --restart"
            )
        for run in renamed:
            self._rename(run, found)
        return found

    def save(self, run: Run, record: RunRecord) -> None:
        """All of the file appears, or none."""
        head = {"format": FORMAT, "key": run.key, "setting": run.setting}
        head |= {"seed": run.seed, "replication": run.replication}
        path, text = self._path(run.key, "json"), json.dumps(head | {"record": record.model_dump()})
        with explained_write_errors(self._folder):
            with staging_folder(
                self._folder / STAGING, lambda new: (new / path.name).replace(path)
            ) as new:
                (new / path.name).write_text(text, encoding="utf-8")
            if record.cause is None:
                self.checkpoint_of(run).unlink(missing_ok=True)

    def checkpoint_of(self, run: Run) -> Path:
        return self._path(run.key, "sqlite").absolute()

    def discard(self) -> None:
        with explained_write_errors(self._folder):
            for _, path in self._files():
                path.unlink()

    def _rename(self, run: Run, found: dict[str, RunRecord]) -> None:
        """Give its present key to a run that the first release saved, finished or not."""
        caution = (UNCOMPARED_CODE,) if run.fingerprint.code else ()
        if (record := found.pop(run.first_key, None)) and run.key not in found:
            found[run.key] = record.replace(warnings=record.warnings + caution)
            self.save(run, found[run.key])
        with explained_write_errors(self._folder):
            self._path(run.first_key, "json").unlink(missing_ok=True)
            for suffix in ("sqlite-journal", "sqlite"):
                if (old := self._path(run.first_key, suffix)).exists() and run.key not in found:
                    old.replace(self._path(run.key, suffix))
                    for text in caution:
                        warnings.warn(text, stacklevel=2)

    def _path(self, key: str, suffix: str) -> Path:
        return self._folder / f"run-{key}.{suffix}"

    def _files(self) -> list[tuple[str, Path]]:
        paths = sorted(self._folder.iterdir())
        return [(match[1], path) for path in paths if (match := _OURS.fullmatch(path.name))]

    def _read(self, key: str) -> RunRecord | None:
        path = self._path(key, "json")
        try:
            content = path.read_bytes()
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        saved_format = FORMAT
        with suppress(ValueError, TypeError, KeyError, RecursionError):
            saved = json.loads(content)
            saved_format = int(saved["format"])
            if saved_format == FORMAT and saved["key"] == key:
                record = RunRecord(**saved["record"])
                if record.values or record.cause:
                    return record
        if saved_format > FORMAT:
            raise InputError(f"{path}: format {format_fault(saved_format, FORMAT)}")
        warnings.warn(f"{path} is damaged, and is not used", stacklevel=2)
        return None


@contextmanager
def open_store(folder: str | Path | None) -> Iterator[RunStore | None]:
    """Keep every other writer out of the folder, if there is one, while the block runs."""
    if folder is None:
        yield None
        return
    with results_folder(folder) as path:
        yield RunStore(path)
