"""Each field declares its unit and meaning, and the manual says the same."""

import re
from pathlib import Path

import pandas as pd
import pytest

from gridgame.market.assets.records import Asset
from gridgame.market.assets.registry import asset_tables
from gridgame.market.base.described import NO_UNIT, describe
from gridgame.market.base.errors import InputError
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.case.case import Case
from gridgame.market.case.parts import Load
from gridgame.market.design.rules import Design, Rules
from gridgame.market.io.layout import SECTIONS, record_columns, record_tables
from gridgame.market.io.units import declared_unit, split_unit
from tests.builders import unit

MANUAL = (Path(__file__).parents[3] / "docs" / "case-format.md").read_text(encoding="utf-8")
RECORDS = [*record_tables().values(), *SECTIONS.values(), Load, Case, Rules, Design, Adjustment]
RECORDS += [record.bid_type for record in asset_tables().values()]


@pytest.mark.parametrize("record", RECORDS)
def test_every_field_has_a_unit_and_a_meaning(record):
    for name, unit_text, _, meaning in describe(record).values():
        assert unit_text and meaning, name
        if (
            name not in ("cost_curve", "cold_starts", "energy_steps", "withhold_mw")
            and unit_text != NO_UNIT
        ):
            declared, named = declared_unit(unit_text), split_unit(name)[1]
            assert declared, name
            # The name may end in only the last part of the unit, as value_per_mwh does.
            assert not named or declared.kind.endswith(named.kind), name


def rows_under(heading):
    section = MANUAL.split(f"# {heading}\n")[1].split("\n#")[0]
    rows = re.findall(r"^\| `(.*)\|$", section, re.MULTILINE)
    return [tuple(cell.strip() for cell in row.replace("`", "", 1).split("|")) for row in rows]


@pytest.mark.parametrize(("table", "record"), record_tables().items())
def test_the_manual_gives_each_table_as_declared(table, record):
    rows = rows_under(f"{table}.csv") + (rows_under("Assets") if issubclass(record, Asset) else [])
    required, optional = record_columns(record)
    assert sorted(rows) == sorted(describe(record)[name] for name in required + optional)


def test_the_manual_gives_each_setting_as_declared():
    declared = [
        describe(Case)[key] for key in ("period_hours", "base_mva", "notes", "spinning_required_mw")
    ]
    for section, record in SECTIONS.items():
        declared += [(f"{section}.{key}", *rest) for key, *rest in describe(record).values()]
    of_files = ("format", "name", "encoding")
    assert [row for row in rows_under("case.toml") if row[0] not in of_files] == declared


def test_owners_that_have_no_truth_value_or_a_false_one():
    assert [unit("A", 9, owner=owner).owner for owner in (0, None, "")] == ["0", "A", "A"]
    for owner in (pd.NA, pd.Series(["F", "G"])):
        with pytest.raises(InputError, match="generator 'A', owner"):
            unit("A", 9, owner=owner)
