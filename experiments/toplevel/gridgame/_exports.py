"""A package's public names: those that its stub imports, loaded on first use for a quick start."""

import ast
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def lazy_exports(
    package: str, file: str
) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """Return `__all__`, `__getattr__` and `__dir__`, from the stub that type checkers read too.

    No name may be that of a submodule, which would replace it once imported.
    """
    homes: dict[str, str] = {}
    for line in ast.parse(Path(file).with_suffix(".pyi").read_bytes()).body:
        if isinstance(line, ast.ImportFrom) and line.module:
            names = [each.name for each in line.names]
            names = import_module(line.module).__all__ if names == ["*"] else names
            homes |= dict.fromkeys(names, line.module)

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)

    return sorted(name for name in homes if name[0] != "_"), find, lambda: sorted(homes)
