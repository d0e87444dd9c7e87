"""`gridgame new`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

_RUN_WITH = {"case": "verify", "game": "simulate", "sweep": "sweep"}


def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")],
    name: Annotated[
        str, Option("--from", metavar="NAME", help="A name from `gridgame list`.")
    ] = "illustrative",
) -> None:
    """Copy a bundled case or experiment, to make your own from."""
    from gridgame.experiments.bundled.catalogue import copy_example, example_kind
    from gridgame.experiments.results.provenance import command_line

    made = copy_example(folder, name=name)
    echo(f"Copied {name} to {made}. Edit it, then run:")
    echo(f"  {command_line(_RUN_WITH[example_kind(name)], made)}")
