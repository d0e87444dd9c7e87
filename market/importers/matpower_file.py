"""Parse the plain assignments of a MATPOWER case file. Nothing in it is ever run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from market.case.limits import MAX_CELLS
from market.errors import InputError
from market.files.decoding import read_text
from market.files.tables import too_many_cells

_TOKEN = re.compile(
    r"""
      (?P<skip>[^\S\n]+ | [%\#][^\n]* | \.\.\.[^\n]*\n?)
    | (?P<text>(?<![\w\])}.'])'(?:[^'\n]|'')*+' | "(?:[^"\n]|"")*+")
    | (?P<word>(?:[^\s%\#'",;=\[\]{}.]|\.(?!\.\.))++)
    | (?P<mark>[\s\S])
    """,
    re.VERBOSE,
)
_NUMBER = re.compile(
    r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?|[iI]nf|NaN|nan)", re.ASCII
)
_FIELD = re.compile(r"(\w+)\.(\w+(?:\.\w+)*)")
_ENDS_STATEMENT = (";", ",", "\n")
_CLOSING = {"[": "]", "{": "}"}
_REMEDY = "Load it in MATPOWER or Octave, write it out with savecase, and import that file"


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


class MatrixRow(NamedTuple):
    """One row of a field, and the line of the file on which it starts."""

    line: int
    values: list[float | str]


@dataclass(frozen=True)
class MatpowerFile:
    """Each field of the case's struct. A single value is a matrix with one cell."""

    path: Path
    fields: dict[str, list[MatrixRow]]

    def scalar(self, field: str) -> float | str | None:
        rows = self.fields.get(field, [])
        return rows[0].values[0] if len(rows) == 1 and len(rows[0].values) == 1 else None


def parse_matpower(path: Path) -> MatpowerFile:
    """Read a file made only of literal assignments, and refuse any other."""
    if path.suffix.lower() == ".mat":
        raise InputError(f"{path} is a binary MAT-file. {_REMEDY} (ending in .m)")
    return MatpowerFile(path, _Parser(path, read_text(path)).fields())


class _Parser:
    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.lines = text.split("\n")
        self.tokens = self._tokens()

    def fields(self) -> dict[str, list[MatrixRow]]:
        fields: dict[str, list[MatrixRow]] = {}
        struct = None
        for token in self.tokens:
            if token.text in (*_ENDS_STATEMENT, "end", "endfunction", "define_constants"):
                continue
            if token.text == "return":
                break
            if token.text == "function" and struct is None and not fields:
                struct = self._function_output(token)
                continue
            target = _FIELD.fullmatch(token.text)
            if not target or target[1] != (struct or "mpc") or self._next().text != "=":
                raise self._code_error(token)
            if target[2] in fields:
                raise self._code_error(token)
            fields[target[2]] = self._value()
            if (after := self._next()).text not in _ENDS_STATEMENT:
                raise self._code_error(after)
        return fields

    def _function_output(self, start: _Token) -> str:
        words = []
        while (token := self._next()).text not in ("\n", ";"):
            words.append(token.text)
        outputs = words[: words.index("=")] if "=" in words else []
        names = [word for word in outputs if word not in ("[", "]", ",")]
        if len(names) != 1:
            raise self._error(start, f"this is not a case in version 2 of the format. {_REMEDY}")
        return names[0]

    def _value(self) -> list[MatrixRow]:
        opening = self._next()
        if opening.text not in _CLOSING:
            return [MatrixRow(opening.line, [self._literal(opening)])]
        rows: list[MatrixRow] = []
        in_row = False
        for token in self.tokens:
            if token.text == _CLOSING[opening.text]:
                return rows
            if token.text in (";", "\n"):
                in_row = False
            elif token.text != ",":
                if not in_row:
                    rows.append(MatrixRow(token.line, []))
                    in_row = True
                rows[-1].values.append(self._literal(token))
        raise self._error(opening, "this table is never closed; the file may have been cut short")

    def _literal(self, token: _Token) -> float | str:
        if token.kind == "text":
            quote = token.text[0]
            return token.text[1:-1].replace(quote * 2, quote)
        if not _NUMBER.fullmatch(token.text):
            raise self._code_error(token)
        return float(token.text.lower().replace("d", "e"))

    def _next(self) -> _Token:
        return next(self.tokens, _Token("mark", "\n", len(self.lines)))

    def _tokens(self) -> Iterator[_Token]:
        line = 1
        for count, match in enumerate(_TOKEN.finditer(self._without_block_comments())):
            if count > 2 * MAX_CELLS:
                raise too_many_cells(str(self.path))
            if match.lastgroup != "skip":
                yield _Token(match.lastgroup or "", match[0], line)
            line += match[0].endswith("\n")

    def _without_block_comments(self) -> str:
        kept, depth = [], 0
        for line in self.lines:
            depth += line.strip() in ("%{", "#{")
            kept.append("" if depth else line)
            depth -= depth > 0 and line.strip() in ("%}", "#}")
        return "\n".join(kept)

    def _code_error(self, token: _Token) -> InputError:
        statement = " ".join(self.lines[token.line - 1].split())[:70]
        return self._error(
            token,
            f"{statement!r} is not plain data (at {token.text[:30]!r}). The file may compute or "
            f"change its tables by code, which is never run here. {_REMEDY}",
        )

    def _error(self, token: _Token, reason: str) -> InputError:
        return InputError(f"{self.path}, line {token.line}: {reason}")
