"""The promises in `members.json`, as release 5e84343 made them. Never regenerate that file."""

import json
from pathlib import Path

from tests.released.members import present


def test_every_attribute_method_and_default_is_still_there():
    promised = json.loads(Path(__file__).with_name("members.json").read_text(encoding="utf-8"))
    found = present()
    for name, words in promised.items():
        required = {word for word in found[name] if word.endswith(" is required)")}
        # An argument may become optional, and a new method may need some; an old one may not.
        old_methods = {word.partition("(")[0] for word in words if "(" in word}
        added = {word for word in required - set(words) if word.partition("(")[0] in old_methods}
        gone = {word for word in set(words) - set(found[name]) if " is required)" not in word}
        assert (gone, added) == (set(), set()), name
