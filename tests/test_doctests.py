"""Run the examples in every docstring, each module's in an empty folder."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
MODULES = ["gridgame"] + [
    ".".join(["gridgame", *file.relative_to(ROOT).with_suffix("").parts]).removesuffix(".__init__")
    for folder in ("market", "agents", "experiments")
    for file in sorted((ROOT / folder).rglob("*.py"))
    if b">>> " in file.read_bytes() and "toplevel" not in file.relative_to(ROOT).parts
]


@pytest.mark.parametrize("name", MODULES)
def test_examples_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, attempted = doctest.testmod(import_module(name), optionflags=flags, verbose=False)
    assert attempted and not failed
