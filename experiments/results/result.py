"""The shape that every command's answer takes."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from experiments.results.provenance import Provenance
from experiments.results.strict_json import to_plain
from market.base.arguments import as_path, one_or_several

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The version of `summary.json`, and so of the folder that it describes.
FORMAT = 1

# A summary's own keys stand beside these in `--json` and `summary.json`.
RESERVED_KEYS = frozenset(
    {"format", "kind", "title", "verdict", "holds", "warnings", "tables", "files"}
    | {"command", "settings", "seed", "inputs_hash", "versions"}
)


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What one kind of result may hold, known before anything is solved."""

    kind: str
    # Name -> caption. Each is saved as NAME.csv.
    tables: Mapping[str, str]
    # The tables that a terminal or a notebook shows.
    shown: tuple[str, ...] = ()
    # The names of any further text files.
    attachments: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """A verdict in plain words, the figures behind it, and how to repeat the run.

    `summary` holds what `--json` prints, and `tables` a tidy pandas table for each CSV file.
    `holds` says whether the tested property holds, and is None where nothing was tested.
    """

    layout: Layout
    title: str
    # Line one is the headline. Each further line is a paragraph, or an item if it starts "- ".
    verdict: str
    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    provenance: Provenance
    holds: bool | None = None
    warnings: tuple[str, ...] = ()
    attachments: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if taken := RESERVED_KEYS & self.summary.keys():
            raise ValueError(f"a summary may not use the keys {sorted(taken)}")
        unlisted = self.tables.keys() - self.layout.tables.keys()
        if unlisted := unlisted | (self.attachments.keys() - set(self.layout.attachments)):
            raise ValueError(f"the layout of {self.kind} does not list {sorted(unlisted)}")
        # So that a result is the same before it is saved and after it is read back.
        object.__setattr__(self, "summary", to_plain(self.summary))

    @property
    def kind(self) -> str:
        return self.layout.kind

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.provenance.settings

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        head = {
            "format": FORMAT,
            "kind": self.kind,
            "title": self.title,
            "verdict": self.verdict,
            "holds": self.holds,
            "warnings": self.warnings,
        }
        return to_plain(head | dict(self.summary) | asdict(self.provenance))

    def figures(self, *names: str) -> "dict[str, Figure]":
        """Draw the named plots, or all of them, as matplotlib figures."""
        from experiments.plots.drawing import draw_plots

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
        from experiments.report.page import notebook_view

        return notebook_view(self)
