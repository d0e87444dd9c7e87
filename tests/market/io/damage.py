"""Random damage to a file, for tests that it is met with our own error."""

import re
from contextlib import contextmanager

from gridgame.market.base.errors import InputError

SCRAPS = (
    *(bytes([byte]) for byte in b"\x00\xff\x81\"',;\t\n\r-.=[]{}%0"),
    *(b"", b"nan", b"Inf", b"1e999", b"1e-320", b"-1", b"9" * 400, b"\xef\xbb\xbf", b"\xc2\xb2"),
    *(b"true", b"period", b"name", b"0001-01-01", b"12:00", b"[1]", b"1,234", b"..."),
)


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        lines = data.splitlines(keepends=True) or [b""]
        line = rng.randrange(len(lines))
        words = [word.span() for word in re.finditer(rb"[\w.]+", data)] or [(0, 0)]
        start, end = rng.choice(words)
        data = rng.choice(
            [
                data[:at],
                data[:at] + rng.choice(SCRAPS) + data[at + rng.randrange(3) :],
                data[:start] + rng.choice(SCRAPS) + data[end:],
                data[:start] + rng.choice(SCRAPS) + data[end:],
                b"".join(lines[:line] + lines[line + 1 :]),
                b"".join(lines[: line + 1] + lines[line:]),
            ]
        )
    return data


@contextmanager
def one_damaged(files, rng):
    file = rng.choice(files)
    whole = file.read_bytes()
    file.write_bytes(damaged(whole, rng))
    yield
    file.write_bytes(whole)


def outcome_of(read, path, **options):
    """Return the type of what was read, or of our error. Any other failure escapes."""
    try:
        return type(read(path, **options))
    except InputError:
        return InputError
