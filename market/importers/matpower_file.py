"""Parse the plain assignments of a MATPOWER case file. Nothing in it is ever run."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gridgame.market.base.errors import InputError
from gridgame.market.base.limits import MAX_CELLS
from gridgame.market.importers.findings import Findings
from gridgame.market.io.decoding import read_text
from gridgame.market.io.tables import too_many_cells

# Before Python 3.11.5, a possessive repeat around a lookahead matches too much.
_TOKEN = re.compile(
    r"""
      (?P<skip>[^\S\n]+ | [%\#][^\n]* | \.\.\.[^\n]*\n?)
    | (?P<text>(?<![\w\])}.'])'(?:[^'\n]|'')*+' | "(?:[^"\n]|"")*+")
    | (?P<transpose>(?<=[\]}'])\.?')
    | (?P<word>(?:[^\s%\#'",;=\[\]{}.]+|\.(?!\.\.))+)
    | (?P<mark>[\s\S])
    """,
    re.VERBOSE,
)
_NUMBER = re.compile(
    r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?|[iI]nf|NaN|nan|NA)", re.ASCII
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
    """One row of a field, and the line of the file on which it starts. A bad cell is None."""

    line: int
    values: list[float | str | None]


@dataclass(frozen=True)
class MatpowerFile:
    """Each field of the case's struct. A single value is a matrix with one cell."""

    path: Path
    fields: dict[str, list[MatrixRow]]

    def scalar(self, field: str) -> float | str | None:
        rows = self.fields.get(field, [])
        return rows[0].values[0] if len(rows) == 1 and len(rows[0].values) == 1 else None


def parse_matpower(path: Path, found: Findings) -> MatpowerFile:
    """Read a file made only of literal assignments, and refuse any other."""
    if path.suffix.lower() == ".mat":
        raise InputError(f"{path} is a binary MAT-file. {_REMEDY} (ending in .m)")
    # Latin-1 reads any bytes, and a code page matters only to the names of generators.
    fields = _Parser(path, read_text(path, encoding="latin-1"), found).fields()
    if not all(str(cell).isascii() for row in fields.get("gen_name", ()) for cell in row.values):
        try:
            text = read_text(path)
        except InputError:
            del fields["gen_name"]
            found.warn(
                "Left out: mpc.gen_name, whose encoding is unknown. To keep the names, save the "
                "file as UTF-8."
            )
        else:
            fields = _Parser(path, text, Findings()).fields()
    return MatpowerFile(path, fields)


class _Parser:
    def __init__(self, path: Path, text: str, found: Findings) -> None:
        self.path = path
        self.found = found
        self.lines = text.split("\n")
        self.tokens = self._tokens()
        self.last = _Token("mark", "\n", 1)

    def fields(self) -> dict[str, list[MatrixRow]]:
        fields: dict[str, list[MatrixRow]] = {}
        struct, plain = None, True
        for token in self.tokens:
            if token.text in (*_ENDS_STATEMENT, "end", "endfunction", "define_constants"):
                continue
            if token.text == "return":
                break
            if token.text == "function" and struct is None and not fields:
                struct = self._function_output(token)
                continue
            try:
                target = _FIELD.fullmatch(token.text)
                if not target or target[1] != (struct or "mpc") or self._next().text != "=":
                    raise self._code_error(token)
                if target[2] in fields:
                    raise self._code_error(token)
                fields[target[2]] = self._value()
            except InputError as error:
                self.found.add(error)
                plain = False
                self._skip_statement()
        # The tables are not worth checking if code may change them.
        if not plain:
            self.found.raise_any()
        return fields

    def _skip_statement(self) -> None:
        """Move to the end of the line, or of a table that starts on it."""
        token, depth = self.last, 0
        while token.kind != "end" and (token.text != "\n" or depth > 0):
            depth += (token.text in _CLOSING) - (token.text in _CLOSING.values())
            token = self._next()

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
        """Read what is assigned, up to the end of the statement."""
        opening = self._next()
        if opening.text in _CLOSING:
            rows = self._table(opening)
        else:
            rows = [MatrixRow(opening.line, [self._literal(opening)])]
        while (after := self._next()).kind == "transpose":
            if len({len(row.values) for row in rows}) > 1:
                raise self._error(after, "this table's rows differ in length; match them")
            columns = zip(*(row.values for row in rows), strict=True)
            rows = [MatrixRow(opening.line, list(column)) for column in columns]
        if after.text not in _ENDS_STATEMENT:
            raise self._code_error(after)
        return rows

    def _table(self, opening: _Token) -> list[MatrixRow]:
        rows: list[MatrixRow] = []
        in_row = False
        for token in self.tokens:
            if token.text == _CLOSING[opening.text]:
                return rows
            if token.text == "=":
                break
            if token.text in (";", "\n"):
                in_row = False
            elif token.text != ",":
                if not in_row:
                    rows.append(MatrixRow(token.line, []))
                    in_row = True
                try:
                    rows[-1].values.append(self._literal(token))
                except InputError as error:
                    if None not in rows[-1].values:
                        self.found.add(error)
                    rows[-1].values.append(None)
        raise self._error(opening, "this table is never closed; the file may have been cut short")

    def _literal(self, token: _Token) -> float | str:
        if token.kind == "text":
            quote = token.text[0]
            return token.text[1:-1].replace(quote * 2, quote)
        if not _NUMBER.fullmatch(token.text):
            raise self._code_error(token)
        return math.nan if token.text == "NA" else float(token.text.lower().replace("d", "e"))

    def _next(self) -> _Token:
        self.last = next(self.tokens, _Token("end", "\n", len(self.lines)))
        return self.last

    def _tokens(self) -> Iterator[_Token]:
        line = 1
        for count, match in enumerate(_TOKEN.finditer(self._without_block_comments())):
            if count > 2 * MAX_CELLS:
                raise too_many_cells(str(self.path))
            if match.lastgroup != "skip":
                self.last = _Token(match.lastgroup or "", match[0], line)
                yield self.last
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
