import re
from pathlib import Path

import pytest
import typer

from gridgame import compare, verify
from gridgame.experiments.cli.app import build_app
from gridgame.experiments.registry import COMMANDS
from tests.experiments.small_markets import awkward_market

DOCS = Path(__file__).parents[3] / "docs"


def sections(page):
    _, *parts = re.split(r"^## (.+)$", (DOCS / page).read_text(encoding="utf-8"), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def flags_of(command):
    own = {flag for parameter in command.params for flag in parameter.opts if flag[:2] == "--"}
    return own.union(*map(flags_of, getattr(command, "commands", {}).values()))


@pytest.mark.parametrize("name", COMMANDS)
def test_the_reference_has_every_flag_and_no_other(name):
    page = sections("commands.md")
    real = flags_of(typer.main.get_command(build_app([name])).commands[name])
    assert real <= set(re.findall(r"--[a-z-]+", page[name] + page["Shared options"]))
    assert real >= set(re.findall(r"^\| `(--[a-z-]+)", page[name], flags=re.M))


@pytest.mark.parametrize(
    ("study", "options"), [(verify, {}), (compare, {"design": 1, "pricing": "restricted"})]
)
def test_every_key_table_and_column_is_documented(study, options):
    result, page = study(awkward_market(), **options), sections("results.md")
    text = page["summary.json"] + page["clear"] + page[result.kind]
    columns = {column for table in result.tables.values() for column in table.columns}
    assert {*result.to_dict(), *result.layout.tables, *columns} <= set(re.findall(r"`(\w+)", text))
