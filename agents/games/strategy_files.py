"""A strategy's file and the neighbours that it imports, kept as text so that workers need no disk.

An experiment's `sources` hold the file under its name, each neighbour under "<name>/<its path>",
and its own path under "<name>/" if it has neighbours or asks for `__file__`.
"""

import ast
import builtins
import hashlib
import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from importlib.util import decode_source, resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any

from gridgame.agents.games.fingerprints.origins import library_of
from gridgame.market.base.errors import InputError

# The key of a file's own path, among its neighbours.
_PATH = ""


def add_file(sources: dict[str, str], path: Path) -> str:
    """Read a strategy file and its neighbours into `sources`, and return its name there."""
    text, key = _read(path), path.name
    neighbours = _read_neighbours(path, text)
    while key in sources and (sources[key], neighbours_of(key, sources)) != (text, neighbours):
        key = "_" + key
    sources[key] = text
    sources |= {f"{key}/{place}": each for place, each in neighbours.items()}
    return key


def neighbours_of(key: str, sources: Mapping[str, str]) -> dict[str, str]:
    start = f"{key}/"
    return {name[len(start) :]: text for name, text in sources.items() if name.startswith(start)}


def without_neighbours(sources: Mapping[str, str]) -> dict[str, str]:
    return {name: text for name, text in sources.items() if ".py/" not in name}


def without_paths(sources: Mapping[str, str]) -> dict[str, str]:
    return {name: text for name, text in sources.items() if not name.endswith(".py/")}


def run_file(key: str, sources: Mapping[str, str]) -> ModuleType:
    return _run(key, sources[key], tuple(neighbours_of(key, sources).items()))


def forget_strategy_files() -> None:
    """Have each run afresh: its text may be the same, but not what it imports or reads."""
    _run.cache_clear()


def _read(path: Path) -> str:
    try:
        return decode_source(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read the strategy file {path}: {error.strerror}") from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"cannot read the strategy file {path}: save it as UTF-8") from None


def _read_neighbours(path: Path, text: str) -> dict[str, str]:
    found: dict[str, str] = {}
    folder, waiting = path.parent, [(text, "")]
    for source, package in waiting:
        for module, is_relative in _imported_by(source, package):
            if not is_relative and library_of(module.partition(".")[0]):
                continue
            for place in _places(module):
                if place not in found and (folder / place).is_file():
                    found[place] = _read(folder / place)
                    waiting.append((found[place], ".".join(place.split("/")[:-1])))
    if found or "__file__" in text:
        found[_PATH] = str(path.absolute())
    return dict(sorted(found.items()))


def _imported_by(text: str, package: str) -> Iterator[tuple[str, bool]]:
    """Yield each module that the text may import, and whether by a relative name."""
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        # Running it will say what is wrong.
        return
    for node in ast.walk(tree):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        level, start = getattr(node, "level", 0), [getattr(node, "module", None) or ""]
        if level:
            above = package.split(".")
            start = [*above[: len(above) + 1 - level], *start]
        for name in node.names:
            parts = [part for part in ".".join([*start, name.name]).split(".") if part]
            for end in range(1, len(parts) + 1):
                yield ".".join(parts[:end]), level > 0


def _places(module: str) -> tuple[str, str]:
    path = module.replace(".", "/")
    return f"{path}/__init__.py", f"{path}.py"


@lru_cache(maxsize=32)
def _run(key: str, text: str, neighbours: tuple[tuple[str, str], ...]) -> ModuleType:
    digest = hashlib.sha256(json.dumps([text, neighbours]).encode()).hexdigest()[:16]
    folder = _Folder(f"gridgame_neighbours_{digest}", dict(neighbours))
    module = ModuleType(f"gridgame_strategy_{digest}")
    if path := dict(neighbours).get(_PATH):
        module.__file__ = path
    folder.run(module, folder.package, key, text)
    return module


class _Folder:
    """Imports one file's neighbours under names of their own, which no other file's can share."""

    def __init__(self, package: str, texts: Mapping[str, str]) -> None:
        self.package, self._texts = package, texts
        self._modules = {"": ModuleType(package)}
        self._builtins = vars(builtins) | {"__import__": self._import}

    def run(self, module: ModuleType, package: str, place: str, text: str) -> None:
        if self._texts:
            vars(module).update(__builtins__=self._builtins, __package__=package)
        # Pydantic and dataclasses look up a class's module to read its annotations.
        sys.modules[module.__name__] = module
        exec(compile(text, place, "exec"), vars(module))

    def _import(
        self,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        top = name.partition(".")[0]
        if level:
            whole = resolve_name("." * level + name, globals["__package__"])
            name = whole.partition(".")[2]
        elif not self._is_ours(top):
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = self._module(name)
        for each in fromlist or ():
            if not hasattr(module, each) and self._has(inner := f"{name}.{each}".lstrip(".")):
                # In a circular import it is not yet an attribute.
                setattr(module, each, self._module(inner))
        return module if fromlist else self._module(top)

    def _is_ours(self, name: str) -> bool:
        if not self._has(name) or library_of(name):
            return False
        # If the user's own code has imported it, that may have changed it, or may read from it.
        file = getattr(sys.modules.get(name), "__file__", None)
        is_shared = file and any(
            Path(file).resolve() == self._beside(place).resolve() for place in _places(name)
        )
        return name in self._modules or not is_shared

    def _beside(self, place: str) -> Path:
        return Path(self._texts[_PATH]).parent / place

    def _has(self, name: str) -> bool:
        path = name.replace(".", "/")
        return any(place == f"{path}.py" or place.startswith(f"{path}/") for place in self._texts)

    def _module(self, name: str) -> ModuleType:
        above, _, last = name.rpartition(".")
        parent = self._module(above) if name else None
        if name in self._modules:
            return self._modules[name]
        if not self._has(name):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        module = self._modules[name] = ModuleType(f"{self.package}.{name}")
        as_package, as_file = _places(name)
        place = as_file if as_file in self._texts and as_package not in self._texts else as_package
        package = module.__name__.rpartition(".")[0] if place == as_file else module.__name__
        module.__file__ = str(self._beside(place))
        try:
            self.run(module, package, place, self._texts.get(place, ""))
        except BaseException:
            del self._modules[name]
            raise
        setattr(parent, last, module)
        return module
