"""Read `case.toml`, or the `case` sheet of a workbook."""

import tomllib
import warnings
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from market.base.errors import Faults, InputError, unknown_name
from market.base.validation import CaseWarning, FieldError, FieldPath
from market.io.decoding import read_text
from market.io.layout import FORMAT, SECTIONS
from market.io.quantities import Quantities
from market.io.table import Table, heading_key
from market.io.units import field_unit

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


def read_settings(path: Path, faults: Faults) -> Settings:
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
    return _checked(str(path), values, faults)


def settings_from_sheet(table: Table, faults: Faults) -> Settings:
    """Read rows such as `frequency.nominal_hz | 60`. Each `notes` row is one note."""
    if not table.columns:
        return Settings(table.source)
    table.check_columns(SETTING_COLUMNS)
    valid = [key for key in (*_KEYS, *_DOTTED_KEYS) if key not in SECTIONS]
    values: dict[str, Any] = {}
    for row in table.rows:
        key = heading_key(table.text(row, "key"))
        section, _, name = key.rpartition(".")
        if key not in valid:
            faults.add(table.error(unknown_name("key", key[:60], valid), row, "key"))
        elif table.text(row, "value"):
            target = values.setdefault(section, {}) if section else values
            if key == "notes":
                target.setdefault(name, []).append(table.name(row, "value"))
            elif name in target:
                faults.add(table.error(f"{key} is given twice; remove one", row, "key"))
            elif key in _TEXT_KEYS:
                target[name] = table.name(row, "value")
            else:
                with faults.caught():
                    column = Quantities(table, table.position("value"), field_unit(key))
                    target[name] = column.read(row)
    return _checked(table.source, values, faults)


def _checked(source: str, values: dict[str, Any], faults: Faults) -> Settings:
    """Return the settings that are sound, and note the faults of the rest."""
    blank = Settings(source)
    version = values.pop("format", FORMAT)
    if isinstance(version, bool) or version not in (FORMAT, str(FORMAT)):
        newer = isinstance(version, int | float) and version > FORMAT
        remedy = "upgrade gridgame" if newer else f"write format = {FORMAT}"
        raise blank.error(("format",), f"is {version!r}, but we read format {FORMAT}; {remedy}")
    values = _known(blank, (), values, _KEYS, faults)
    for name, record in SECTIONS.items():
        if name not in values:
            continue
        if not isinstance(section := values.pop(name), dict):
            faults.add(blank.error((name,), f"is a section; write [{name}] above its keys"))
            continue
        known = _known(blank, (name,), section, record.model_fields, faults)
        try:
            values[name] = record(**known)
        except FieldError as error:
            for fault in error.faults:
                faults.add(blank.error((name, *fault.path), fault.reason))
    if isinstance(values.get("notes"), str):
        values["notes"] = [values["notes"]]
    encoding = values.pop("encoding", None)
    try:
        if encoding is not None:
            "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        reason = f'{encoding!r} is not a known encoding; give a code page such as "cp1250"'
        faults.add(blank.error(("encoding",), reason))
        encoding = None
    return Settings(source, values, encoding)


def _known(
    settings: Settings,
    section: FieldPath,
    values: dict[str, Any],
    valid: Collection[str],
    faults: Faults,
) -> dict[str, Any]:
    known = {}
    for key, value in values.items():
        if key not in valid:
            homes = [f"under [{name}]" for name in SECTIONS if f"{name}.{key}" in _DOTTED_KEYS]
            if key in _KEYS and key not in SECTIONS:
                homes = ["above the first [section]"]
            reason = f"belongs {' or '.join(homes)}" if homes else unknown_name("key", key, valid)
        elif isinstance(value, bool):
            reason = f"is {str(value).lower()}; give {'text' if key in _TEXT_KEYS else 'a number'}"
        else:
            known[key] = value
            continue
        faults.add(settings.error((*section, key), reason))
    return known
