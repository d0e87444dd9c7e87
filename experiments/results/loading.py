"""Open a saved result."""

from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from pydantic import BaseModel, ValidationError

from gridgame.experiments.results.findings import RESERVED_KEYS, Findings, Layout
from gridgame.experiments.results.folder import finish_interrupted_save
from gridgame.experiments.results.manifest import SUMMARY, file_hash, is_drawn, read_manifest
from gridgame.experiments.results.provenance import Provenance
from gridgame.experiments.results.tables import read_table
from gridgame.market.base.errors import InputError
from gridgame.market.base.record_errors import faults

Record = TypeVar("Record", bound=Findings)

_REMEDY = "Run the command again, into a new folder"


class _SavedTable(BaseModel):
    caption: str
    shown: bool
    rows: int
    columns: dict[str, str]


class _Saved(BaseModel):
    kind: str
    title: str
    verdict: str
    holds: bool | None
    warnings: tuple[str, ...]
    command: str
    settings: dict[str, Any]
    seed: int | None
    inputs_hash: str
    versions: dict[str, str]
    tables: dict[str, _SavedTable]
    files: dict[str, str | None]


def read_findings(path: Path, record: type[Record]) -> Record:
    """Read a results folder into `record`, which is `Findings` or a subclass."""
    if not path.is_dir():
        raise InputError(f"there is no folder {path}: name one that --out wrote")
    finish_interrupted_save(path)
    if not (path / SUMMARY).exists():
        raise InputError(
            f"{path} holds no results ({SUMMARY} is missing): name one that --out wrote"
        )
    manifest = read_manifest(path)
    try:
        saved = _Saved.model_validate(manifest)
    except ValidationError as error:
        found = "; ".join(faults(error, _Saved.model_fields))
        raise InputError(f"{path / SUMMARY} is damaged: {found}. {_REMEDY}") from None

    table_files = {f"{name}.csv" for name in saved.tables}
    data_files = [name for name in saved.files if not is_drawn(name)]
    if unlisted := table_files - set(data_files):
        raise InputError(f"{path / SUMMARY} is damaged: it omits {min(unlisted)}. {_REMEDY}")
    edited = [name for name in data_files if _hash(path / name) != saved.files[name]]
    attachments = {
        name: (path / name).read_text(encoding="utf-8", errors="replace")
        for name in data_files
        if name not in table_files
    }
    return record(
        layout=Layout(
            kind=saved.kind,
            tables={name: table.caption for name, table in saved.tables.items()},
            shown=tuple(name for name, table in saved.tables.items() if table.shown),
            attachments=tuple(attachments),
        ),
        title=saved.title,
        verdict=saved.verdict,
        holds=saved.holds,
        summary={key: value for key, value in manifest.items() if key not in RESERVED_KEYS},
        tables={name: _table(path / f"{name}.csv", table) for name, table in saved.tables.items()},
        provenance=Provenance(**{f.name: getattr(saved, f.name) for f in fields(Provenance)}),
        warnings=(
            *saved.warnings,
            *(
                f"{name} has been changed since it was saved; the verdict has not"
                for name in edited
            ),
        ),
        attachments=attachments,
    )


def _hash(path: Path) -> str:
    try:
        return file_hash(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. {_REMEDY}") from None


def _table(path: Path, saved: _SavedTable) -> pd.DataFrame:
    try:
        table = read_table(path, saved.columns)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{path} is damaged: {str(error).strip()}. {_REMEDY}") from None
    if len(table) != saved.rows:
        raise InputError(f"{path} is damaged: it has {len(table)} of {saved.rows} rows. {_REMEDY}")
    return table
