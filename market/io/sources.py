"""Find a case's tables in a folder or a workbook, and notice those that are misnamed."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from market.base.errors import Faults, InputError
from market.base.spelling import words
from market.base.validation import CaseWarning
from market.io.layout import TABLE_SYNONYMS, TABLES
from market.io.settings import SETTING_COLUMNS, Settings, read_settings, settings_from_sheet
from market.io.table import Table, heading_key
from market.io.tables import read_table
from market.io.workbook import Workbook
from market.io.write import is_unedited

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".toml")
_PARTS = ("case", *TABLES)


class FolderSource:
    """A case as a folder of files."""

    def __init__(self, path: Path, faults: Faults) -> None:
        self._path = path
        self.default_name = path.resolve().name or "case"
        try:
            entries = [entry for entry in sorted(path.iterdir()) if entry.name[0] not in ".~"]
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        self._files: dict[str, Path] = {}
        strays = {}
        for entry in entries:
            key, suffix = heading_key(entry.stem), entry.suffix.lower()
            if key in _PARTS and suffix in ((".toml",) if key == "case" else _TEXT_SUFFIXES):
                if key in self._files:
                    raise InputError(f"{self._files[key]} and {entry} are one table; remove one")
                self._files[key] = entry
            elif not entry.is_dir():
                stem = heading_key(entry.name.split(".")[0])
                # The workbook that the tables came from, or a MATPOWER file, may well be `case`.
                is_source = stem.startswith("case") and suffix in (".xlsx", ".m", ".md")
                if suffix in _TABLE_SUFFIXES or (suffix in ("", ".txt") or stem in _PARTS):
                    strays[entry] = "" if is_source else stem
        for entry, stem in strays.items():
            if meant := _meant(stem, self._files):
                reason = (
                    f"{entry} is not a file of a case, but looks like {self.place(meant).name}; "
                    "save it under that name, or move it out of the folder"
                )
                faults.add(InputError(reason))
            elif (other := _synonym(stem, self._files)) and entry.suffix:
                _warn_unread(str(entry), self.place(other).name)
            elif entry.suffix.lower() in _TABLE_SUFFIXES:
                _warn_unread(str(entry))
        self.settings = Settings(str(self.place("case")))
        if "case" in self._files:
            with faults.caught():
                self.settings = read_settings(self._files["case"], faults)

    def place(self, name: str) -> Path:
        return self._path / ("case.toml" if name == "case" else f"{name}.csv")

    def table(self, name: str, known: Collection[str]) -> Table | None:
        if name not in self._files:
            return None
        table = read_table(self._files[name], known=known, encoding=self.settings.encoding)
        return replace(table, is_literal=is_unedited(self._files[name]))


class WorkbookSource:
    """A case as a workbook, with a sheet for each table."""

    def __init__(self, path: Path, faults: Faults) -> None:
        self.default_name = path.stem
        self._book = Workbook(path)
        self._sheets: dict[str, str] = {}
        strays = {}
        for sheet in self._book.sheet_names:
            key = heading_key(sheet).removesuffix(".csv").removesuffix(".toml")
            if key in self._sheets:
                raise InputError(f"{self.place(sheet)} repeats {self._sheets[key]!r}; remove one")
            if key in _PARTS:
                self._sheets[key] = sheet
            else:
                strays[sheet] = key
        for sheet, key in strays.items():
            if meant := _meant(key, self._sheets):
                reason = f"is not a table of a case, but looks like {meant!r}; rename or remove it"
                faults.add(InputError(f"{self.place(sheet)} {reason}"))
            else:
                _warn_unread(self.place(sheet), _synonym(key, self._sheets))
        self.settings = Settings(self.place("case"))
        with faults.caught():
            if table := self.table("case", SETTING_COLUMNS):
                self.settings = settings_from_sheet(table, faults)

    def place(self, name: str) -> str:
        return self._book.source(name)

    def table(self, name: str, known: Collection[str]) -> Table | None:
        if name not in self._sheets:
            return None
        return self._book.table(self._sheets[name], known)


Source = FolderSource | WorkbookSource


def open_source(path: Path, faults: Faults) -> Source:
    try:
        is_folder, exists = path.is_dir(), path.exists()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if is_folder:
        return FolderSource(path, faults)
    if not exists:
        raise InputError(f"{path} does not exist; give a case's folder or its .xlsx workbook")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return WorkbookSource(path, faults)
    remedy = {
        ".m": "convert it with `gridgame import matpower`",
        ".xls": "save it as .xlsx",
        ".ods": "save it as .xlsx",
    }.get(path.suffix.lower(), "give the folder that holds generators.csv and load.csv")
    raise InputError(f"{path} is neither a case's folder nor an .xlsx workbook; {remedy}")


def _meant(key: str, present: Mapping[str, object]) -> str | None:
    """Return the absent table that a stray name is most likely a slip for."""
    # PyPSA's links are not lines.
    nearest = [] if key == "links" else get_close_matches(key, _PARTS, n=1, cutoff=0.75)
    return nearest[0] if nearest and nearest[0] not in present else None


def _synonym(key: str, present: Mapping[str, object]) -> str | None:
    """Return the absent table that a word of a stray name stands for."""
    said = set(words(key))
    absent = (name for name in _PARTS if name not in present)
    return next(
        (
            name
            for name in absent
            if said.intersection(TABLE_SYNONYMS.get(name, ())) or set(words(name)) <= said
        ),
        None,
    )


def _warn_unread(place: str, meant: str | None = None) -> None:
    hint = f"; to have it read, call it {meant}" if meant else ""
    message = f"{place} is not part of a case, and was not read{hint}"
    warnings.warn(message, CaseWarning, stacklevel=2)
