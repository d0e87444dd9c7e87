"""The arguments that `simulate` and `sweep` share."""

from pathlib import Path

from gridgame.market.base.arguments import as_path, plain, wrong


def checkpoint_path(checkpoint: object, restart: object) -> Path | None:
    # Text such as "no" counts as true, and would discard what is saved.
    if not isinstance(plain(restart), int | None):
        raise wrong("restart", restart, "give True or False")
    return None if checkpoint is None else as_path("checkpoint", checkpoint)
