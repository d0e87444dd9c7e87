"""What every command returns: its findings, with the means to show, draw and save them."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from gridgame.experiments.results.findings import Findings
from gridgame.experiments.results.loading import read_findings
from gridgame.market.base.arguments import as_path, one_or_several

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Findings):
    """A verdict in plain words, the figures behind it, and how to repeat the run.

    Attributes:
        verdict: The finding in words. Its first line is the headline.
        holds: Whether the tested property holds, or None where nothing was tested.
        summary: The command's own keys of `--json`.
        tables: A tidy pandas table for each CSV file.
        warnings: Anything that qualifies the finding.
        provenance: The command, settings, seed, input hash and versions.

    Example:
        >>> import gridgame
        >>> result = gridgame.clear("illustrative", design=1)
        >>> result.holds is None, result.to_dict()["kind"], result.settings["design"]
        (True, 'clear', 1)
    """

    def figures(self, *names: str) -> "dict[str, Figure]":
        """Draw plots as matplotlib figures.

        Args:
            names: The plots to draw. By default, all of them.

        Returns:
            The figures by name. A plot with nothing to show is left out.

        Raises:
            InputError: This kind of result has no plot of that name.

        Example:
            >>> import gridgame
            >>> list(gridgame.clear("illustrative", design=1).figures("prices"))
            ['prices']
        """
        from gridgame.experiments.results.plots.drawing import draw_plots

        wanted = [str(name) for each in names for name in one_or_several(each)]
        return draw_plots(self, *wanted)

    def save(self, folder: str | PathLike[str], *, plot_format: str = "png") -> Path:
        """Write the tables, plots, `summary.json` and `report.html`.

        Earlier results in the folder are replaced as a whole. No other file is touched.

        Args:
            folder: Created if it does not exist.
            plot_format: "svg" or "pdf" writes each plot in that format as well as PNG.

        Returns:
            The folder.

        Raises:
            InputError: The folder cannot be written, or someone's file would be overwritten.

        Example:
            >>> import gridgame, tempfile
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     saved = gridgame.explain("illustrative", period=1, design=1).save(folder)
            ...     (saved / "ranges.csv").exists()
            True
        """
        from gridgame.experiments.results.saving import save_result

        return save_result(self, as_path("folder", folder), plot_format)

    def __repr__(self) -> str:
        from gridgame.experiments.results.terminal import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from gridgame.experiments.results.report.page import notebook_view

        return notebook_view(self)


def load_result(folder: str | PathLike[str]) -> Result:
    """Open a saved result.

    Args:
        folder: One that `--out` or `Result.save` wrote.

    Returns:
        The result. It has a warning for each file that was edited since, and can still be read.

    Raises:
        InputError: The folder is missing or damaged, or has a later format.

    Example:
        >>> import gridgame, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     load_result(gridgame.explain("illustrative", period=1, design=1).save(folder)).kind
        'explain'
    """
    return read_findings(as_path("folder", folder), Result)
