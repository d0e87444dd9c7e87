"""The options of the commands that can share out their work. Both default to None."""

from typing import Annotated

from typer import Option

Jobs = Annotated[
    int | None,
    Option("--jobs", metavar="N", help="Work in N processes on this machine.  [default: 1]"),
]
Scheduler = Annotated[
    str | None,
    Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Work on the Dask cluster at tcp://HOST:PORT, which must be on a trusted network.",
    ),
]
