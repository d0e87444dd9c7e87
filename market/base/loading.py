"""Code that a registry names as "module:attribute", and that loads on first use."""

import sys
from pkgutil import resolve_name
from typing import Any


def named(path: str) -> Any:
    module, _, attribute = path.partition(":")
    return getattr(sys.modules.get(module), attribute, None) or resolve_name(path)
