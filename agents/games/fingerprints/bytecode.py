"""What a piece of compiled code does, and what it uses from outside itself."""

import dis
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from types import CodeType
from typing import Any, NamedTuple

_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")
_MUTATORS = {"append", "appendleft", "extend", "insert", "add", "update", "setdefault"}
_MUTATORS |= {"pop", "popleft", "popitem", "remove", "discard", "clear"}
# Names by which code reaches what no fingerprint can follow.
_READERS = {"open", "eval", "exec", "globals", "input", "__import__", "import_module", "urlopen"}
_READERS |= {"environ", "getenv", "read_text", "read_bytes", "loadtxt", "genfromtxt", "fromfile"}
_READERS |= {f"read_{kind}" for kind in ("csv", "table", "excel", "json", "parquet", "pickle")}
_READERS |= {"load_file", "load_model", "load_weights", "from_checkpoint", "InferenceSession"}


class Import(NamedTuple):
    module: str
    names: tuple[str, ...]
    level: int


@dataclass
class Uses:
    # Each global name, with the attributes that are then taken from it.
    globals: set[tuple[str, ...]] = field(default_factory=set)
    imports: list[Import] = field(default_factory=list)
    readers: set[str] = field(default_factory=set)
    # The variables that it assigns to, those that it changes in place, and attributes likewise.
    assigned: set[str] = field(default_factory=set)
    mutated: set[str] = field(default_factory=set)
    changed_attributes: set[str] = field(default_factory=set)


def digest_of(code: CodeType) -> str:
    """Hash what the code does. Its file, line numbers and comments are left out."""
    arguments = (code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount)
    names = (code.co_names, code.co_varnames, code.co_freevars)
    parts = (code.co_code, code.co_exceptiontable, arguments, names, _constant(code.co_consts))
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def with_inner(code: CodeType) -> Iterator[CodeType]:
    """Yield the code, and that of every function, class and comprehension in it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_inner(constant)


@lru_cache(maxsize=1024)
def uses_of(code: CodeType) -> Uses:
    uses = Uses()
    for each in with_inner(code):
        uses.readers |= _READERS.intersection(each.co_names)
        steps = [step for step in dis.get_instructions(each) if step.opname != "EXTENDED_ARG"]
        item_stores = {_start(s) for s in steps if s.opname in ("STORE_SUBSCR", "DELETE_SUBSCR")}
        for index, step in enumerate(steps):
            attributes = tuple(_attributes(steps, index + 1))
            is_mutated = not _MUTATORS.isdisjoint(attributes[:1]) or (
                not attributes and _start(step) in item_stores
            )
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                uses.globals.add((step.argval, *attributes))
                # As in `np.load`. An attribute of anything but a global may well be a demand.
                uses.readers |= {"load"}.intersection(attributes)
            if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF") and is_mutated:
                uses.mutated.add(step.argval)
            elif step.opname == "STORE_ATTR" or (step.opname in _ATTRIBUTE and is_mutated):
                uses.changed_attributes.add(step.argval)
            elif step.opname in ("STORE_GLOBAL", "STORE_DEREF"):
                uses.assigned.add(step.argval)
            elif step.opname == "IMPORT_NAME":
                level, names = steps[index - 2].argval, steps[index - 1].argval
                uses.imports.append(Import(step.argval, names or (), level))
    return uses


def _attributes(steps: list[dis.Instruction], index: int) -> Iterator[str]:
    while index < len(steps) and steps[index].opname in _ATTRIBUTE:
        yield steps[index].argval
        index += 1


def _start(step: dis.Instruction) -> tuple[int | None, int | None]:
    """Where its expression begins. `table[key] = value` begins where `table` does."""
    place = step.positions or dis.Positions()
    return place.lineno, place.col_offset


def _constant(value: Any) -> Any:
    if isinstance(value, CodeType):
        return digest_of(value)
    if isinstance(value, frozenset):
        # The order of a set differs from one process to the next.
        return sorted(map(repr, value))
    return tuple(map(_constant, value)) if isinstance(value, tuple) else repr(value)
