"""Turn a file's bytes into text."""

import codecs
import re
import warnings
from pathlib import Path

from gridgame.market.base.errors import InputError
from gridgame.market.base.limits import MAX_FILE_BYTES
from gridgame.market.base.validation import CaseWarning

# UTF-32 comes first, because its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_REMEDY = 'save it as UTF-8 or, for a case\'s tables, set encoding = "cp1251" or such in case.toml'
# Other scripts come out of Windows-1252 as runs of accents, and damaged UTF-8 as Ã© and the like.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\xc2\xc3][\x80-\x9f\xa1-\xbf]")


def read_bytes(path: Path) -> bytes:
    """Read a regular file that is within the size limit."""
    try:
        if not path.is_file():
            problem = "is not a regular file" if path.exists() else "does not exist"
            raise InputError(f"{path} {problem}; check the path")
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(
                f"{path} has {size / 1e6:,.0f} MB, past the limit of {MAX_FILE_BYTES / 1e6:,.0f} "
                "MB; use a smaller file"
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_text(path: Path, *, encoding: str | None = None) -> str:
    """Read a text file, with every line ending turned into a newline.

    `encoding` is the code page of a file that is not Unicode. Without it, Windows-1252 is assumed,
    with a warning that shows the outcome.
    """
    data = read_bytes(path)
    if data.startswith(_SPREADSHEET_MARKS):
        raise InputError(f"{path} is a workbook or an archive, not text; save it as CSV")
    try:
        text = _decode(data, path, encoding)
    except UnicodeError:
        raise InputError(f"{path} is damaged or in an unknown encoding; {_REMEDY}") from None
    if "\x00" in text:
        raise InputError(f"{path} is damaged or is not text; save it again as UTF-8")
    # Old DOS programs end a file with Ctrl-Z.
    return re.sub(r"\r\r?\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _decode(data: bytes, path: Path, code_page: str | None) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    start = data[:400]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(start) / 4:
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if code_page:
            return data.decode(code_page)
        if _NOT_WESTERN.search(data):
            raise
    text = data.decode("cp1252")
    words = (word for word in re.split(r"[,;\t\r\n]", text) if not word.isascii())
    warnings.warn(
        f"{path} is not Unicode, so it was read as Windows-1252, giving {next(words)[:40]!r}. If "
        f"that is wrong, {_REMEDY}",
        CaseWarning,
        stacklevel=2,
    )
    return text
