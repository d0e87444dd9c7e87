"""What every stored format shares: writing all or nothing, and checking its version."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def staging_folder(folder: Path, commit: Callable[[Path], object]) -> Iterator[Path]:
    """Give a new folder to write in. If the block ends well, flush it to disk and commit it.

    `commit` renames the folder or its files into place. Whatever is left is removed.
    """
    folder.mkdir(parents=True)
    try:
        yield folder
        for path in folder.iterdir():
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        commit(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def format_fault(found: object, newest: int, remedy: str = "") -> str | None:
    """Say why a stored version cannot be read, as the rest of a sentence that starts "format".

    Returns None if it can be read. `remedy` is for a version that no release has written.
    """
    if not isinstance(found, bool) and found in range(1, newest + 1):
        return None
    is_newer = isinstance(found, int | float) and found > newest
    remedy = "upgrade gridgame" if is_newer else remedy or "write `format = 1`"
    return f"is {found!r}, and this version reads up to {newest}: {remedy}"
