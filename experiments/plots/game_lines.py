"""Trajectories over rounds: a mean, a band over replications, and the truthful baseline."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from experiments.plots.style import (
    GREY,
    INK,
    agent_colours,
    new_figure,
    shortened,
    whole_number_axis,
)

# More points than this would blur into a block, so rounds are averaged in groups.
MOST_POINTS = 250
BASELINE = {"linestyle": (0, (3, 2)), "linewidth": 1.1}


def rounds_per_point(table: pd.DataFrame) -> int:
    return math.ceil(table["round"].max() / MOST_POINTS)


def grouped_rounds(table: pd.DataFrame, size: int) -> pd.Series:
    """For each row, the middle round of its group."""
    groups = table["round"].groupby((table["round"] - 1) // size)
    return groups.transform("mean").rename("round")


def round_label(size: int) -> str:
    return "round" if size == 1 else f"round (means of {size})"


def trajectory(
    axes: Axes,
    table: pd.DataFrame,
    column: str,
    colour: str,
    size: int,
    *,
    band: bool = True,
    **style: object,
) -> None:
    """`table` has one row for each replication and round."""
    groups = table[column].groupby([grouped_rounds(table, size), table["replication"]])
    # Rounded, or the axis of a flat line would zoom in on the solver's noise.
    by_replication = groups.mean().unstack().round(6)
    mean = by_replication.mean(axis=1)
    if mean.isna().all():
        return
    marker = "o" if len(mean) == 1 else None
    options = {"linewidth": 1.5, "marker": marker} | style
    sns.lineplot(x=mean.index, y=mean, estimator=None, color=colour, ax=axes, **options)
    if band and by_replication.shape[1] > 1:
        low, high = by_replication.quantile([0.1, 0.9], axis=1).to_numpy()
        axes.fill_between(mean.index, low, high, color=colour, alpha=0.2, linewidth=0)


def panels(count: int, columns: int, *, height: float = 2.3) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    width = 9.0 if columns < 3 else 11.0
    figure, axes = new_figure(rows, columns, width=width, height=0.9 + height * rows)
    for unused in axes[count:]:
        unused.remove()
    return figure, axes[:count]


def finish(axes: Axes, title: str, unit: str, table: pd.DataFrame) -> None:
    """Label a panel. `table` is the whole table, so that all panels span the same rounds."""
    axes.set_title(title, fontsize="medium")
    axes.set_ylabel(unit)
    whole_number_axis(axes, round_label(rounds_per_point(table)))
    axes.locator_params(axis="x", nbins=6)
    axes.set_xlim(0.5, table["round"].max() + 0.5)
    low, high = axes.get_ylim()
    # A line that barely moves should look flat.
    least = max(0.02 * max(abs(low), abs(high)), 0.01)
    if high - low < least:
        axes.set_ylim((low + high - least) / 2, (low + high + least) / 2)


def variant_colours(table: pd.DataFrame) -> dict[str, str]:
    names = table["variant"].unique().tolist()
    colours = agent_colours(map(str, range(len(names))))
    return {name: colours[str(place)] for place, name in enumerate(names)}


def legend_below(figure: Figure, entries: Mapping[str, Artist]) -> None:
    longest = max(len(shortened(label)) for label in entries)
    fitting = max(1, int(figure.get_figwidth() / (0.7 + 0.075 * longest)))
    legend = figure.legend(
        list(entries.values()),
        ["x"] * len(entries),
        loc="outside lower center",
        ncols=min(len(entries), fitting),
    )
    # Set afterwards, since matplotlib drops a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set_text(shortened(label))


def line_keys(colours: Mapping[str, str]) -> dict[str, Artist]:
    return {name: Line2D([], [], color=colour) for name, colour in colours.items()}


def reading_keys(table: pd.DataFrame, *, baseline: bool = True) -> dict[str, Artist]:
    keys: dict[str, Artist] = {}
    if baseline:
        keys["truthful baseline"] = Line2D([], [], color=INK, **BASELINE)  # type: ignore[arg-type]
    if table["replication"].nunique() > 1:
        keys["10-90% of replications"] = Patch(color=GREY, alpha=0.6, linewidth=0)
    return keys


def beside_baseline(
    axes: Axes, table: pd.DataFrame, column: str, colours: Mapping[str, str], size: int
) -> None:
    """Draw a column for each variant, and its `baseline_` twin where the table has one."""
    for variant, own in table.groupby("variant", sort=False):
        colour = colours[str(variant)]
        trajectory(axes, own, column, colour, size)
        if f"baseline_{column}" in table:
            dashes = colour if len(colours) > 1 else INK
            trajectory(axes, own, f"baseline_{column}", dashes, size, band=False, **BASELINE)


def largest(sizes: pd.Series, most: int, order: Sequence[str]) -> list[str]:
    """The names with the largest sizes, in their usual order."""
    chosen = set(sizes.sort_values(ascending=False, kind="stable").index[:most])
    return [name for name in order if name in chosen]
