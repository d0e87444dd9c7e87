"""Notice that a module's file has been edited since Python imported it."""

from functools import lru_cache
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import CodeType

from gridgame.agents.games.fingerprints.bytecode import digest_of, with_inner

# By module, its text when it was first looked at. Reloading gives a module a new spec.
_first_seen: dict[str, tuple[ModuleSpec, str]] = {}


def edited_text(spec: ModuleSpec | None, code: CodeType | None = None) -> str | None:
    """Return the file's text if the module, or this code from it, no longer matches that."""
    if spec is None or type(spec.loader) is not SourceFileLoader:
        return None
    try:
        text = spec.loader.get_source(spec.name) or ""
    except (ImportError, SyntaxError, UnicodeError):
        return None
    if spec.name not in _first_seen or _first_seen[spec.name][0] is not spec:
        _first_seen[spec.name] = spec, text
    if _first_seen[spec.name][1] != text:
        return text
    is_from_the_file = code is not None and code.co_filename == spec.origin
    return text if code and is_from_the_file and digest_of(code) not in _digests(text) else None


@lru_cache(maxsize=32)
def _digests(text: str) -> set[str]:
    try:
        return set(map(digest_of, with_inner(compile(text, "", "exec", dont_inherit=True))))
    except (SyntaxError, ValueError):
        return set()
