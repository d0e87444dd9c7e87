"""Read `case.toml`, or the `case` sheet of a workbook."""

import tomllib
import warnings
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from market.case.validation import CaseWarning, FieldError, FieldPath
from market.errors import InputError, unknown_name
from market.files.decoding import read_text
from market.files.layout import FORMAT, SECTIONS
from market.files.tables import Table, heading_key

SETTING_COLUMNS = ("key", "value")
_TEXT_KEYS = ("name", "notes", "encoding")
_KEYS = ("format", *_TEXT_KEYS, "period_hours", "base_mva", *SECTIONS)
_DOTTED_KEYS = tuple(f"{name}.{key}" for name in SECTIONS for key in SECTIONS[name].model_fields)


@dataclass(frozen=True)
class Settings:
    """Fields of a `Case` that are not tables, and the code page of its tables."""

    source: str
    fields: dict[str, Any] = field(default_factory=dict)
    encoding: str | None = None

    def error(self, path: FieldPath, reason: str) -> InputError:
        key = ".".join(step for step in path if isinstance(step, str))
        return InputError(f"{self.source}, key {key!r}: {reason}")


def read_settings(path: Path) -> Settings:
    try:
        values = tomllib.loads(read_text(path))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write `key = value`, with text in straight "
            "quotes, ordinary spaces and a point in decimals"
        ) from None
    if not values:
        warnings.warn(f"{path} is empty, so every default applies", CaseWarning, stacklevel=2)
    return _checked(str(path), values)


def settings_from_sheet(table: Table) -> Settings:
    """Read rows such as `frequency.nominal_hz | 60`. Each `notes` row is one note."""
    if not table.columns:
        return Settings(table.source)
    table.check_columns(SETTING_COLUMNS)
    valid = [key for key in (*_KEYS, *_DOTTED_KEYS) if key not in SECTIONS]
    values: dict[str, Any] = {}
    for row in table.rows:
        key = heading_key(table.text(row, "key"))
        if key not in valid:
            raise table.error(unknown_name("key", key[:60], valid), row, "key")
        if not table.text(row, "value"):
            continue
        value = table.name(row, "value") if key in _TEXT_KEYS else table.number(row, "value")
        section, _, name = key.rpartition(".")
        target = values.setdefault(section, {}) if section else values
        if key == "notes":
            target.setdefault(name, []).append(value)
        elif name in target:
            raise table.error(f"{key} is given twice; remove one", row, "key")
        else:
            target[name] = value
    return _checked(table.source, values)


def _checked(source: str, values: dict[str, Any]) -> Settings:
    blank = Settings(source)
    version = values.pop("format", FORMAT)
    if isinstance(version, bool) or version not in (FORMAT, str(FORMAT)):
        newer = isinstance(version, int | float) and version > FORMAT
        remedy = "upgrade gridgame" if newer else f"write format = {FORMAT}"
        raise blank.error(("format",), f"is {version!r}, but we read format {FORMAT}; {remedy}")
    _check_keys(blank, (), values, _KEYS)
    for name, record in SECTIONS.items():
        if name not in values:
            continue
        if not isinstance(values[name], dict):
            raise blank.error((name,), f"is a section; write [{name}] above its keys")
        _check_keys(blank, (name,), values[name], record.model_fields)
        try:
            values[name] = record(**values[name])
        except FieldError as error:
            raise blank.error((name, *error.path), error.reason) from None
    if isinstance(values.get("notes"), str):
        values["notes"] = [values["notes"]]
    encoding = values.pop("encoding", None)
    try:
        if encoding is not None:
            "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        reason = f'{encoding!r} is not a known encoding; give a code page such as "cp1250"'
        raise blank.error(("encoding",), reason) from None
    return Settings(source, values, encoding)


def _check_keys(
    settings: Settings, section: FieldPath, values: dict[str, Any], valid: Collection[str]
) -> None:
    for key, value in values.items():
        if key not in valid:
            homes = [f"under [{name}]" for name in SECTIONS if f"{name}.{key}" in _DOTTED_KEYS]
            if key in _KEYS and key not in SECTIONS:
                homes = ["above the first [section]"]
            reason = f"belongs {' or '.join(homes)}" if homes else unknown_name("key", key, valid)
            raise settings.error((*section, key), reason)
        if isinstance(value, bool):
            wanted = "text" if key in _TEXT_KEYS else "a number"
            raise settings.error((*section, key), f"is {str(value).lower()}; give {wanted}")
