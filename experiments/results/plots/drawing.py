"""Find and draw the plots of a result."""

from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import NamedTuple

from matplotlib.figure import Figure

from gridgame.experiments.registry import COMMANDS
from gridgame.experiments.results.findings import Findings
from gridgame.experiments.results.plots.style import figure_style, fix_text
from gridgame.market.base.errors import InputError, unknown_name


class Plot(NamedTuple):
    # The file's name without its suffix. A list of figures is saved as NAME_1, NAME_2 and so on.
    name: str
    caption: str
    # Returns None where the result has nothing for this plot to show.
    draw: Callable[[Findings], Figure | list[Figure] | None]


def plots_of(kind: str) -> Sequence[Plot]:
    if kind not in COMMANDS or not find_spec(module := f"{COMMANDS[kind]}.plots"):
        return ()
    # An entry that is a function gives plots that depend on what is registered.
    entries = import_module(module).PLOTS
    return [plot for entry in entries for plot in (entry() if callable(entry) else [entry])]


def draw_plots(result: Findings, *names: str) -> dict[str, Figure]:
    """Draw the named plots, or all that the result's kind has."""
    plots = {plot.name: plot for plot in plots_of(result.kind)}
    drawn: dict[str, Figure] = {}
    for name in names or plots:
        if name not in plots:
            raise InputError(unknown_name("plot", name, plots))
        with figure_style():
            figures = plots[name].draw(result)
            if isinstance(figures, Figure):
                pages = {name: figures}
            else:
                pages = {f"{name}_{n}": page for n, page in enumerate(figures or [], 1)}
            for page in pages.values():
                fix_text(page)
        drawn |= pages
    return drawn
