"""Results go to standard output. Warnings, errors and news go to standard error."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from gridgame.experiments.results.findings import Layout
    from gridgame.experiments.results.result import Result

# Exit statuses.
DOES_NOT_HOLD = 1
BAD_INPUT = 2
NO_ANSWER = 3
INTERRUPTED = 130
PIPE_CLOSED = 141


def tell(message: str) -> None:
    """Write a line to standard error as it is, but for characters that drive a terminal."""
    harmless = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda hit: ascii(hit[0])[1:-1], message)
    print(harmless, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    tell(f"warning: {message}")


@contextmanager
def reserved(out: Path | None, layout: "Layout") -> Iterator[None]:
    """Hold `--out`, if given, for the whole run, so that a bad folder fails before any solve."""
    if out is None:
        yield
        return
    from gridgame.experiments.results.folder import results_folder

    with results_folder(out, layout):
        yield


def deliver(result: "Result", *, out: Path | None, as_json: bool, plot_format: str) -> None:
    """Show the result, save it, and exit with status 1 if what it tested does not hold."""
    for warning in result.warnings:
        # `main` shows each text once, and some were shown while the command ran.
        warnings.showwarning(warning, UserWarning, "", 0)
    try:
        _show(result, as_json)
    finally:
        # Even if nobody is reading any more, as after `| head`.
        if out is not None:
            result.save(out, plot_format=str(plot_format))
            tell(f"Saved in {out}. Open {out / 'report.html'}")
    if result.holds is False:
        raise typer.Exit(DOES_NOT_HOLD)


def _show(result: "Result", as_json: bool) -> None:
    if as_json:
        from gridgame.experiments.results.strict_json import to_json

        print(to_json(result.to_dict()), flush=True)
    else:
        from rich.console import Console

        from gridgame.experiments.results.terminal import print_result

        print_result(result, Console())
