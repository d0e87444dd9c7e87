"""Trajectories over rounds: a mean, its interval over replications, and the truthful baseline."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gridgame.experiments.results.intervals import CONFIDENCE, half_widths
from gridgame.experiments.results.plots.style import (
    GREY,
    INK,
    agent_colours,
    new_grid,
    shortened,
    whole_number_axis,
)

# More points than this would blur into a block, so rounds are averaged in groups.
MOST_POINTS = 250
# From this many rounds on, a moving mean shows the trend through the learners' noise.
_LEAST_TO_SMOOTH = 40
BASELINE: dict[str, Any] = {"linestyle": (0, (3, 2)), "linewidth": 1.1}


class Pace(NamedTuple):
    """How a game's rounds become the points of a line."""

    rounds_per_point: int
    points_smoothed: int

    @classmethod
    def of(cls, table: pd.DataFrame, *, smooth: bool = True) -> "Pace":
        rounds = int(table["round"].max())
        size = math.ceil(rounds / MOST_POINTS)
        # An odd number, so that the mean is centred.
        smoothed = 2 * (rounds // size // 24) + 1 if smooth and rounds >= _LEAST_TO_SMOOTH else 1
        return cls(size, smoothed)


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
    pace: Pace,
    *,
    spread: bool = True,
    **style: Any,
) -> None:
    """`table` has one row for each replication and round. Without `spread` the band is faint."""
    rounds = grouped_rounds(table, pace.rounds_per_point)
    # Rounded, or the axis of a flat line would zoom in on the solver's noise.
    raw = table[column].groupby([rounds, table["replication"]]).mean().unstack().round(6)
    if raw.isna().all(axis=None):
        return
    smooth = raw.rolling(pace.points_smoothed, center=True, min_periods=1).mean().where(raw.notna())
    options = {"linewidth": 1.6, "marker": "o" if len(raw) == 1 else None} | style
    sns.lineplot(
        x=raw.index, y=smooth.mean(axis=1), estimator=None, color=colour, ax=axes, **options
    )
    if spread and pace.points_smoothed > 1:
        axes.plot(raw.index, raw.mean(axis=1), color=colour, linewidth=0.5, alpha=0.45)
    if raw.shape[1] > 1 and options.get("linestyle") != "none":
        mean, reach = smooth.mean(axis=1), half_widths(smooth)
        alpha = 0.18 if spread else 0.07
        axes.fill_between(raw.index, mean - reach, mean + reach, color=colour, alpha=alpha, lw=0)


def panels(count: int, columns: int, *, height: float = 2.3) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    width = 9.0 if columns < 3 else 11.0
    return new_grid(count, columns, width=width, row_height=height, margin=0.9)


def finish(axes: Axes, title: str, unit: str, table: pd.DataFrame) -> None:
    """Label a panel. `table` is the whole table, so that all panels span the same rounds."""
    axes.set_title(title, fontsize="medium")
    axes.set_ylabel(unit)
    whole_number_axis(axes, round_label(Pace.of(table).rounds_per_point))
    axes.locator_params(axis="x", nbins=5)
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


def reading_keys(
    table: pd.DataFrame, pace: Pace, *, baseline: bool = True, spread: bool = True
) -> dict[str, Artist]:
    keys: dict[str, Artist] = {}
    if pace.points_smoothed > 1:
        rounds = pace.points_smoothed * pace.rounds_per_point
        keys[f"mean of {rounds} rounds"] = Line2D([], [], color=INK, linewidth=1.6)
    if pace.points_smoothed > 1 and spread:
        keys["unsmoothed"] = Line2D([], [], color=INK, linewidth=0.5, alpha=0.6)
    if baseline:
        keys["truthful baseline"] = Line2D([], [], color=INK, **BASELINE)
    if table["replication"].nunique() > 1:
        keys[f"{CONFIDENCE:.0%} interval of the mean"] = Patch(color=GREY, alpha=0.6, linewidth=0)
    return keys


def beside_baseline(
    axes: Axes, table: pd.DataFrame, column: str, colours: Mapping[str, str], pace: Pace
) -> None:
    """Draw a column and its `baseline_` twin for each variant."""
    baseline = f"baseline_{column}"
    by_round = table.groupby(["replication", "round"])[baseline]
    is_shared = (by_round.max() - by_round.min()).max() < 1e-6
    for variant, own in table.groupby("variant", sort=False):
        colour = colours[str(variant)]
        trajectory(axes, own, column, colour, pace, linewidth=line_width(str(variant), colours))
        dashes = INK if is_shared else colour
        trajectory(axes, own, baseline, dashes, pace, spread=False, **BASELINE)


def line_width(name: str, names: Collection[str]) -> float:
    """Each is thinner than the one before, so that lines that coincide can all be seen."""
    later = len(names) - 1 - list(names).index(name)
    return 1.2 + 2.4 * later / max(len(names) - 1, 2) if len(names) > 1 else 1.6


def largest(sizes: pd.Series, most: int, order: Sequence[str]) -> list[str]:
    """The names with the largest sizes, in their usual order."""
    chosen = set(sizes.sort_values(ascending=False, kind="stable").index[:most])
    return [name for name in order if name in chosen]
