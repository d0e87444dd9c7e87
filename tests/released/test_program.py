import json
import re
from pathlib import Path

import pytest

from tests.released import program


@pytest.mark.parametrize("part", ["rounds", "errors", "studies", "files", "games"])
def test_a_program_for_the_release_still_runs(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    getattr(program, part)()


def test_the_program_uses_every_released_name():
    record = json.loads(Path(__file__).with_name("interface.json").read_text(encoding="utf-8"))
    words = set(re.findall(r"\w+", Path(program.__file__).read_text(encoding="utf-8")))
    assert {name.split(".")[1] for name in record["python_names"]} <= words
