"""A hash of the user's code as this process holds it, with all the code and data that it uses.

Source text would not do: a notebook has none, and a file may have been edited since its import.
Libraries, gridgame among them, count by name alone.
"""

import copyreg
import hashlib
import inspect
import random
from collections import deque
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, get_args, get_origin

import numpy as np
import pandas as pd
from pydantic import BaseModel

from gridgame.agents.games.fingerprints.bytecode import Import, digest_of, uses_of
from gridgame.agents.games.fingerprints.disk import edited_text
from gridgame.agents.games.fingerprints.networks import network_contents
from gridgame.agents.games.fingerprints.origins import GRIDGAME, library_of
from gridgame.agents.policies.policy import Policy
from gridgame.agents.policies.trained import acting_part
from gridgame.agents.strategies.base import Strategy
from gridgame.agents.strategies.registry import STRATEGIES

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_CONTAINERS = (list, dict, set, deque, np.ndarray)
_MACHINERY = {"_abc_impl", "model_config", "model_fields", "model_computed_fields"}
_SHIPPED = {base for strategy in STRATEGIES.values() for base in strategy.__mro__}
_SHIPPED |= set(Policy.__mro__)
_MOST_OBJECTS = 1_000_000


@dataclass(frozen=True)
class Code:
    digest: str
    # What the code depends on that could not be compared, in words.
    doubts: tuple[str, ...]
    # The modules whose files have changed since they were imported.
    edited: tuple[str, ...]


def code_of(things: Sequence[object]) -> Code:
    """Take strategies' classes, and any parameters that are not plain data."""
    # What the code itself writes to is no constant, and only a first reading can find that out.
    written: set[Hashable] = set()
    while True:
        known, reader = len(written), _Reader(things, written)
        read = [reader.read(thing) for thing in things]
        if len(written) == known:
            break
    digest = hashlib.sha256(ascii([read, sorted(reader.edited.items())]).encode()).hexdigest()
    return Code(digest, tuple(sorted(reader.doubts)), tuple(sorted(reader.edited)))


class _Reader:
    """Turns any object into nested lists of plain values, the same in every process."""

    def __init__(self, things: Iterable[object], written: set[Hashable]) -> None:
        self.doubts: set[str] = set()
        self.edited: dict[str, str] = {}
        self._written = written
        self._numbers: dict[object, int] = {}
        self._within: set[int] = set()
        self._objects = 0
        kinds = [base for each in things if isinstance(each, type) for base in each.__mro__]
        # A strategy is the user's wherever it is installed.
        self._homes = {
            kind.__module__ for kind in kinds if issubclass(kind, Strategy) and kind not in _SHIPPED
        }

    def read(self, value: Any) -> Any:
        if type(value) in _PLAIN:
            return value
        if id(value) in self._within:
            return "itself"
        self._within.add(id(value))
        try:
            if isinstance(value, type | FunctionType | ModuleType) and not get_origin(value):
                return self._definition(value)
            self._objects += 1
            if self._objects > _MOST_OBJECTS:
                return self._doubt("more data than can be compared")
            return self._data(value)
        except Exception:
            # Anything can happen in the methods of someone else's class.
            return self._doubt(f"an object of type {type(value).__name__}")
        finally:
            self._within.discard(id(value))

    def _doubt(self, what: str) -> None:
        self.doubts.add(what)

    def _library(self, module: str, names: Sequence[str] = ()) -> str | None:
        library = library_of(module, names)
        packages = {home.partition(".")[0] for home in self._homes}
        is_own = module in self._homes or (library != GRIDGAME and library in packages)
        return None if is_own else library

    def _library_of_function(self, function: FunctionType) -> str | None:
        return self._library(function.__globals__.get("__name__", "__main__"))

    def _definition(self, value: Any) -> Any:
        if value in self._numbers:
            return ["as before", self._numbers[value]]
        self._numbers[value] = len(self._numbers)
        self._within.discard(id(value))
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, FunctionType):
            return self._function(value)
        if library := self._library(value.__name__):
            return library if library == GRIDGAME else value.__name__
        self._check_file(vars(value))
        names = sorted(name for name in vars(value) if not name.startswith("__"))
        return [[name, self._global(vars(value), (name,))] for name in names]

    def _class(self, kind: type) -> Any:
        library = self._library(kind.__module__)
        # A class that `exec` made without a module claims to be built in.
        if library == "builtins" and any(map(inspect.isfunction, vars(kind).values())):
            library = None
        if library:
            return [library, kind.__qualname__]
        parts: list[Any] = [kind.__qualname__, self.read(kind.__bases__)]
        for name, value in sorted(vars(kind).items()):
            is_method = isinstance(value, FunctionType | classmethod | staticmethod)
            # Such as the `__hash__` that pydantic adds, which may change with its version.
            is_added = name == "__hash__" and is_method and self._library_of_function(value)
            if name in _MACHINERY or (name.startswith("__") and (is_added or not is_method)):
                continue
            if not is_method and issubclass(kind, Strategy) and name in self._written:
                self._doubt(f"{kind.__name__}.{name}, which it changes as it plays")
            else:
                parts.append([name, self._variable(name, value)])
        if issubclass(kind, BaseModel):
            inherited = {
                name for base in kind.__mro__ if base in _SHIPPED for name in _fields(base)
            }
            for name, field in _fields(kind).items():
                if name not in inherited or name in inspect.get_annotations(kind):
                    default = field.default_factory or field.default
                    parts.append(self.read([name, default, field.annotation, field.metadata]))
            for name, private in kind.__private_attributes__.items():
                parts.append(self.read([name, private.default_factory or private.default]))
        return parts

    def _function(self, function: FunctionType) -> Any:
        code, space = function.__code__, function.__globals__
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        if library := self._library_of_function(function):
            # A library's decorator may hold the user's function, and the numbers given with it.
            held = [cell.cell_contents for cell in cells.values()]
            held = [each for each in held if callable(each) or type(each) in _PLAIN]
            return [library, function.__qualname__, self.read(held)]
        self._check_file(space, code)
        uses = uses_of(code)
        self.doubts |= {f"whatever {code.co_name} gets from `{name}`" for name in uses.readers}
        self._written |= uses.changed_attributes
        for name in uses.assigned:
            self._written.add(id(cells[name]) if name in cells else (id(space), name))
        for name in uses.mutated:
            value = cells[name].cell_contents if name in cells else space.get(name)
            if isinstance(value, _CONTAINERS):
                self._written.add(id(value))
        return [
            digest_of(code),
            self.read([function.__defaults__, function.__kwdefaults__, vars(function)]),
            [self._variable(name, cell.cell_contents, id(cell)) for name, cell in cells.items()],
            [self._global(space, names) for names in sorted(uses.globals)],
            [self._imported(each, space) for each in uses.imports],
        ]

    def _variable(self, name: str, value: Any, place: Hashable = None) -> Any:
        if place in self._written or id(value) in self._written:
            return self._doubt(f"{name}, which it changes as it plays")
        return self.read(value)

    def _global(self, space: Mapping[str, Any], names: Sequence[str]) -> Any:
        """Of the user's modules, only what is taken from them counts."""
        name, value = names[0], space.get(names[0])
        is_module = isinstance(value, ModuleType) and not self._library(value.__name__, names[1:2])
        if is_module and names[1:] and names[1] in vars(value):
            self._check_file(vars(value))
            return self._global(vars(value), names[1:])
        return self._variable(name, value, (id(space), name))

    def _imported(self, statement: Import, space: dict[str, Any]) -> Any:
        module, names, level = statement
        if not level and self._library(module, names):
            return None
        try:
            # A strategy's file has its own, which finds its neighbours.
            own = space.get("__builtins__")
            run = own.get("__import__", __import__) if isinstance(own, dict) else __import__
            found = run(module, space, None, names, level)
        except ImportError:
            return None
        self._check_file(vars(found))
        return [self._global(vars(found), (name,)) for name in names] or self.read(found)

    def _check_file(self, space: Mapping[str, Any], code: CodeType | None = None) -> None:
        name = space.get("__name__", "__main__")
        if name != "__main__" and (text := edited_text(space.get("__spec__"), code)) is not None:
            self.edited[name] = text

    def _data(self, value: Any) -> Any:
        kind = type(value)
        if kind in (list, tuple):
            return [kind.__name__, *map(self.read, value)]
        if kind is dict:
            return [[self.read(key), self.read(item)] for key, item in value.items()]
        if isinstance(value, set | frozenset):
            return ["set", *map(self.read, sorted(value, key=repr))]
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        if isinstance(value, np.random.Generator | np.random.RandomState | random.Random):
            return self._doubt("a random generator other than `turn.rng`")
        return [self.read(kind), self.read(self._contents(value))]

    def _contents(self, value: Any) -> Any:
        if get_origin(value):
            return [get_origin(value), get_args(value)]
        if (acting := acting_part(value)) is not value:
            return acting
        if (network := network_contents(value, self._library)) is not None:
            return network
        if isinstance(value, Enum):
            return [value.name, value.value]
        if isinstance(value, BaseModel):
            # Without defaults, a field that a later release adds to a record changes nothing.
            fields = _fields(type(value))
            return [
                [name, item]
                for name, item in value
                if name not in fields or ascii(item) != ascii(fields[name].default)
            ]
        if isinstance(value, pd.DataFrame | pd.Series):
            return [[axis.tolist() for axis in value.axes], value.to_numpy()]
        if isinstance(value, MethodType | classmethod | staticmethod):
            return [value.__func__, getattr(value, "__self__", None)]
        if isinstance(value, property):
            return value.fget
        if isinstance(value, cached_property):
            return value.func
        if isinstance(value, BuiltinFunctionType):
            return [value.__qualname__, value.__self__]
        if inspect.isgetsetdescriptor(value) or inspect.ismemberdescriptor(value):
            return value.__name__
        if callable(value) and "__wrapped__" in getattr(value, "__dict__", ()):
            is_users = not self._library(type(value).__module__)
            return vars(value) if is_users else value.__wrapped__
        if isinstance(value, Mapping) and not hasattr(value, "__dict__"):
            return [dict(value), getattr(value, "default_factory", None)]
        # What pickle would keep of it.
        reduce = copyreg.dispatch_table.get(type(value))
        parts = reduce(value) if reduce else value.__reduce_ex__(4)
        if isinstance(parts, str):
            return parts
        return [list(part) if isinstance(part, Iterator) else part for part in parts]


def _fields(kind: type) -> dict[str, Any]:
    return getattr(kind, "model_fields", {}) if issubclass(kind, BaseModel) else {}
