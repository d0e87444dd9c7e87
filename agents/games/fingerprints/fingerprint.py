"""The fingerprint of an experiment, and what to say when results are reused under it."""

import hashlib
import inspect
import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gridgame.agents.games.choice import find_named, find_strategy, import_path, split_path
from gridgame.agents.games.fingerprints.bytecode import uses_of
from gridgame.agents.games.fingerprints.code import Code, code_of
from gridgame.agents.games.fingerprints.origins import library_of
from gridgame.agents.games.settings import as_plain, map_strategies
from gridgame.agents.games.strategy_files import neighbours_of, without_neighbours, without_paths
from gridgame.agents.strategies.base import Strategy
from gridgame.agents.strategies.registry import STRATEGIES

FIRST_RELEASE = "0.1.0"
UNCOMPARED_CODE = (
    f"gridgame {FIRST_RELEASE} kept too little to tell whether a strategy's code has changed since "
    "it saved these results. If the code has changed, start again with --restart"
)
CORRECTED_SINCE = (
    f"Some results of {FIRST_RELEASE} have since been corrected: prices that are not unique, load "
    "shedding and storage. To play everything under this version, start again with --restart"
)


@dataclass(frozen=True)
class Fingerprint:
    digest: str
    # As the first release found it, from the text of each class and none of what the class uses.
    first_digest: str
    # None where the experiment itself holds all the user's code.
    code: Code | None

    def warn_of_edits(self) -> None:
        for module in self.code.edited if self.code else ():
            warnings.warn(
                f"the file of the module {module} has been edited since it was imported, and this "
                "process still plays the old code: reload the module, or restart Python",
                stacklevel=2,
            )

    def warn_of_doubts(self) -> None:
        if self.code and self.code.doubts:
            warnings.warn(
                "saved results are reused, but not all that a strategy's code depends on could be "
                f"compared: {'; '.join(self.code.doubts)}. If that has changed, start again with "
                "--restart",
                stacklevel=2,
            )


def fingerprint_of(table: Mapping[str, Any]) -> Fingerprint:
    """Take the settings of an experiment that holds its case and strategy files."""
    sources: Mapping[str, str] = table.get("sources", {})
    first_table = table
    if sources:
        # A folder may be moved, and the first release kept no neighbours.
        first_table = {**table, "sources": without_neighbours(sources)}
        table = {**table, "sources": without_paths(sources)}
    things: list[object] = []
    texts: list[str] = []

    def name(strategy: Any) -> str:
        where = split_path(strategy)[0] if isinstance(strategy, str) else None
        if where == "":
            return strategy
        kind = find_named(strategy, sources)
        if not (isinstance(kind, type) and issubclass(kind, Strategy)):
            # A policy's weights may come from anywhere, so its file's text is never enough.
            things.append(kind)
            return strategy
        if where in sources and _stands_alone(str(where), sources):
            return strategy
        if STRATEGIES.get(kind.name) is kind:
            return kind.name
        things.append(kind)
        return strategy if isinstance(strategy, str) else import_path(kind)

    def first_name(strategy: Any) -> str:
        where = split_path(strategy)[0] if isinstance(strategy, str) else None
        if where != "" and where not in sources:
            texts.append(_text_of(find_strategy(strategy, sources)))
        return strategy if isinstance(strategy, str) else import_path(strategy)

    settings = as_plain(map_strategies(table, name), things.append)
    code = code_of(things) if things else None
    return Fingerprint(
        digest=_hashed([settings, [code.digest] if code else []]),
        first_digest=_hashed([as_plain(map_strategies(first_table, first_name)), texts]),
        code=code,
    )


def _hashed(data: object) -> str:
    # Key order is kept: it decides the order of variants and of a grid of actions.
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()


def _stands_alone(key: str, sources: Mapping[str, str]) -> bool:
    """Whether a strategy file's text, with the libraries, decides all that it does."""
    if neighbours_of(key, sources):
        return False
    uses = uses_of(compile(sources[key], "", "exec"))
    return not uses.readers and all(library_of(each.module, each.names) for each in uses.imports)


def _text_of(kind: type) -> str:
    try:
        return inspect.getsource(kind)
    except (OSError, TypeError, SyntaxError):
        return ""
