"""What every command returns: its findings, with the means to show, draw and save them."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from experiments.results.findings import Findings
from experiments.results.loading import read_findings
from market.base.arguments import as_path, one_or_several

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Findings):
    """A verdict in plain words, the figures behind it, and how to repeat the run.

    `summary` holds what `--json` prints, and `tables` a tidy pandas table for each CSV file.
    `holds` says whether the tested property holds, and is None where nothing was tested.
    """

    def figures(self, *names: str) -> "dict[str, Figure]":
        """Draw the named plots, or all of them, as matplotlib figures."""
        from experiments.results.plots.drawing import draw_plots

        wanted = [str(name) for each in names for name in one_or_several(each)]
        return {drawn.name: drawn.figure for drawn in draw_plots(self, *wanted)}

    def save(self, folder: str | PathLike[str], *, plot_format: str = "png") -> Path:
        """Write the tables, plots, `summary.json` and `report.html`, and return the folder.

        Plots are always written as PNG, and also as "svg" or "pdf" if `plot_format` says so.
        Earlier results in the folder are replaced as a whole. No other file is touched.
        """
        from experiments.results.saving import save_result

        return save_result(self, as_path("folder", folder), plot_format)

    def __repr__(self) -> str:
        from experiments.results.terminal import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from experiments.results.report.page import notebook_view

        return notebook_view(self)


def load_result(folder: str | PathLike[str]) -> Result:
    """Open a folder that `--out` or `Result.save` wrote.

    A missing or damaged folder raises InputError. A file that was edited since it was saved, and
    can still be read, adds a warning to the result.
    """
    return read_findings(as_path("folder", folder), Result)
