"""A firm's strategy as an experiment names it, and the way from that name to the class."""

import hashlib
import sys
from collections.abc import Mapping
from functools import lru_cache
from importlib import import_module
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from gridgame.agents.firm import StrategyError, explain
from gridgame.agents.games.keys import validated
from gridgame.agents.strategies.base import Strategy
from gridgame.agents.strategies.registry import STRATEGIES
from gridgame.market.base.arguments import label
from gridgame.market.base.errors import InputError, unknown_name
from gridgame.market.base.record import Record


class Choice(Record):
    """`strategy`, and beside it that strategy's parameters.

    The strategy is a shipped name, "package.module:Class", "file.py:Class" or the class itself.
    """

    model_config = ConfigDict(extra="allow")

    strategy: str | type[Strategy]

    @model_validator(mode="before")
    @classmethod
    def _from_any_form(cls, given: Any) -> Any:
        return as_table(given) if isinstance(given, str | type | Strategy | Mapping) else given

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.model_extra or {})

    def build(self, sources: Mapping[str, str]) -> Strategy:
        """Return the strategy, given the text of each strategy file by name."""
        kind = find_strategy(self.strategy, sources)
        return validated(kind, kind, self.parameters)


class Switch(Choice):
    """From `round` on, `firm` plays another strategy, which starts with an empty memory."""

    round: int = Field(ge=1, strict=True)
    firm: Annotated[str, BeforeValidator(label)]


def as_table(given: str | type | Strategy | Mapping[str, Any]) -> dict[str, Any]:
    """Spell a strategy's name, class, instance or table as a table."""
    if isinstance(given, Mapping):
        instance = given.get("strategy")
        if not isinstance(instance, Strategy):
            return dict(given)
        return as_table(instance) | {key: item for key, item in given.items() if key != "strategy"}
    parameters = given.model_dump(exclude_unset=True) if isinstance(given, Strategy) else {}
    kind = type(given) if isinstance(given, Strategy) else given
    shipped = [name for name, strategy in STRATEGIES.items() if strategy is kind]
    return {"strategy": shipped[0] if shipped else kind} | parameters


def import_path(kind: type) -> str:
    return f"{kind.__module__}:{kind.__qualname__}"


def split_path(path: str) -> tuple[str, str]:
    """Split "where:Class" at its last colon, since a Windows path has one too."""
    where, _, name = path.rpartition(":")
    return where, name


def find_strategy(path: str | type[Strategy], sources: Mapping[str, str]) -> type[Strategy]:
    if not isinstance(path, str):
        found: Any = path
    elif ":" in path:
        found = _find_in_module(*split_path(path), sources)
    elif path in STRATEGIES:
        return STRATEGIES[path]
    else:
        raise InputError(
            unknown_name("strategy", path, STRATEGIES) + '. Name your own as "file.py:Class"'
        )
    if not (isinstance(found, type) and issubclass(found, Strategy)):
        raise InputError(f"{path} is not a subclass of gridgame.Strategy")
    if found.bid is Strategy.bid:
        raise InputError(f"{found.__name__} has no `bid` method")
    return found


def read_strategy_file(path: Path) -> str:
    try:
        return decode_source(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read the strategy file {path}: {error.strerror}") from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"cannot read the strategy file {path}: save it as UTF-8") from None


def forget_strategy_files() -> None:
    """Have each run afresh: its text may be the same, but not what it imports or reads."""
    _run_file.cache_clear()


def _find_in_module(where: str, name: str, sources: Mapping[str, str]) -> object:
    text = sources.get(where)
    if text is None and where.endswith(".py"):
        text = read_strategy_file(Path(where))
    try:
        module = _import(where) if text is None else _run_file(where, text)
    except (Exception, SystemExit) as error:
        raise StrategyError(f"cannot import {where}: {explain(error)}") from error
    if not hasattr(module, name):
        classes = [
            key
            for key, value in vars(module).items()
            if isinstance(value, type) and issubclass(value, Strategy) and value is not Strategy
        ]
        raise InputError(f"in {where}: {unknown_name('class', name, classes)}")
    return getattr(module, name)


@lru_cache(maxsize=32)
def _run_file(name: str, text: str) -> ModuleType:
    """Make a module from text, so that a worker needs no copy of the file."""
    module = ModuleType(f"gridgame_strategy_{hashlib.sha256(text.encode()).hexdigest()[:16]}")
    # Pydantic and dataclasses look up a class's module to read its annotations.
    sys.modules[module.__name__] = module
    exec(compile(text, name, "exec"), vars(module))
    return module


def _import(name: str) -> ModuleType:
    """A shipped strategy's path needs no "gridgame.", even beside someone else's `agents`."""
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        is_missing = f"{name}.".startswith(f"{error.name}.")
        if is_missing and name in {
            kind.__module__.removeprefix("gridgame.") for kind in STRATEGIES.values()
        }:
            return import_module(f"gridgame.{name}")
        raise
