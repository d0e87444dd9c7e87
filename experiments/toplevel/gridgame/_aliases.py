"""Make the top-level `market`, `agents` and `experiments` give the objects in `gridgame`."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

_aliases: dict[str, ModuleType] = {}


def users_folders(name: str) -> list[str]:
    """Folders with no `__init__.py`. Python prefers our file to them, so the alias serves both."""
    folders = [Path(entry, name).absolute() for entry in sys.path]
    return [str(each) for each in folders if each.is_dir() and not (each / "__init__.py").exists()]


def become_alias(name: str) -> None:
    """Turn the top-level module that is being imported into `gridgame`'s package of that name."""
    package = import_module(f"gridgame.{name}")
    if users := users_folders(name):
        shared = {key: vars(package)[key] for key in ("__all__", "__getattr__", "__dir__")}
        vars(sys.modules[name]).update(shared, __path__=users)
    else:
        sys.modules[name] = package
    if not _aliases:
        sys.meta_path.insert(0, _Submodules())
    _aliases[name] = sys.modules[name]


class _Submodules:
    """Finds an alias's submodules. Run again under a second name, they would define twins."""

    def find_spec(self, name: str, path: Any, target: object = None) -> ModuleSpec | None:
        top, parent = name.partition(".")[0], sys.modules.get(name.rpartition(".")[0])
        if top not in _aliases or parent is None:
            return None
        is_ours = parent.__name__.startswith("gridgame.") or (
            parent is _aliases[top] and not PathFinder.find_spec(name, path)
        )
        real = find_spec(f"gridgame.{name}") if is_ours else None
        if real is None or real.origin is None:
            return None
        return spec_from_file_location(name, real.origin, loader=_SameModule(name, real.origin))


class _SameModule(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        sys.modules[self.name] = import_module(f"gridgame.{self.name}")
