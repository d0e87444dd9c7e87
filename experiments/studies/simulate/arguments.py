"""The arguments that `simulate` and `sweep` share."""

from pathlib import Path

from gridgame.market.base.arguments import as_path, plain, wrong
from gridgame.market.design.misreporting import as_groups
from gridgame.market.design.rules import Rules


def checkpoint_path(checkpoint: object, restart: object) -> Path | None:
    # Text such as "no" counts as true, and would discard what is saved.
    if not isinstance(plain(restart), int | None):
        raise wrong("restart", restart, "give True or False")
    return None if checkpoint is None else as_path("checkpoint", checkpoint)


def misreport_setting(misreport: object) -> dict[str, object]:
    """The change that the argument makes to an experiment."""
    return {} if misreport is None else {"rules.misreport": Rules(misreport=misreport).misreport}


def misreport_flag(misreport: object) -> dict[str, str]:
    """The option that repeats the argument."""
    return {} if misreport is None else {"misreport": ",".join(as_groups(misreport))}
