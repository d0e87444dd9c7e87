"""Whose code a module holds: gridgame's, a library's, or the user's."""

import sys
import sysconfig
from collections.abc import Sequence
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

from gridgame._aliases import users_folders

# The folder that holds `gridgame` and its aliases. In a checkout, these are links.
_INSTALLED = Path(__file__).parents[4]
_ALIASES = ("market", "agents", "experiments")
_OURS = [
    (_INSTALLED / place).resolve()
    for name in _ALIASES
    for place in ("gridgame", f"gridgame/{name}", f"{name}.py")
]
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()

GRIDGAME = "gridgame"


def library_of(module: str, names: Sequence[str] = ()) -> str | None:
    """Name the library that holds a module, or return None if the module is the user's."""
    package = module.partition(".")[0]
    if package == "__main__":
        return None
    # The module, or the `names` taken from it, may be in a user's folder behind an alias.
    if package in _ALIASES and (folders := users_folders(package)):
        inside = module.split(".")[1:2] or names
        if any(PathFinder.find_spec(name, folders) for name in inside):
            return None
    try:
        # Finding a package does not run it, but finding a module inside it would.
        found = getattr(sys.modules.get(module), "__spec__", None) or find_spec(package)
    except (ImportError, ValueError):
        return None
    if found is None:
        return None
    if found.origin in ("built-in", "frozen"):
        return package
    place = found.origin or next(iter(found.submodule_search_locations or ()), None)
    return None if place is None else _library_at(place, package)


@cache
def _library_at(place: str, package: str) -> str | None:
    path = Path(place).resolve()
    if any(map(path.is_relative_to, _OURS)):
        return GRIDGAME
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return package if is_installed or path.is_relative_to(_STANDARD_LIBRARY) else None
