"""Each agent's profit over the rounds of a game."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gridgame.experiments.results.findings import Findings
from gridgame.experiments.results.plots import marks, style
from gridgame.experiments.studies.simulate.plots import lines

MOST_PANELS = 12
_LONGEST_TITLE = 28
_GAME = ["variant", "replication"]
_REALISED: dict[str, Any] = {
    "linestyle": "none",
    "marker": ".",
    "markersize": 4,
    "markeredgewidth": 0,
}


def profits(result: Findings) -> Figure:
    return _by_agent(result.tables["profits"], "Profit in each round", "$ a round", smooth=True)


def cumulative_profits(result: Findings) -> Figure:
    table = result.tables["profits"]
    totals = table.groupby([*_GAME, "agent"], sort=False)[_money(table)].cumsum()
    return _by_agent(table.assign(**totals), "Cumulative profit", "$", smooth=False)


def profit_map(result: Findings) -> list[Figure] | None:
    """Every agent at once, where there are too many for a panel each."""
    table = result.tables["profits"]
    names = table["agent"].unique().tolist()
    table = table.assign(excess=table["profit"] - table["baseline_profit"])
    reach = table["excess"].abs().max()
    if len(names) <= MOST_PANELS or reach < 0.01:
        return None
    size, figures = lines.Pace.of(table).rounds_per_point, []
    # Logarithmic either side of zero, or one large firm would wash out the rest.
    scale = SymLogNorm(10 ** np.floor(np.log10(reach) - 2), vmin=-reach, vmax=reach)
    for variant, own in table.groupby("variant", sort=False):
        wide = own["excess"].groupby([own["agent"], lines.grouped_rounds(own, size)]).mean()
        figure, [axes] = style.new_figure(height=marks.rows_height(len(names)))
        image = axes.imshow(
            wide.unstack().loc[names],
            aspect="auto",
            interpolation="nearest",
            extent=(0.5, own["round"].max() + 0.5, len(names) - 0.5, -0.5),
            cmap=sns.color_palette("vlag_r", as_cmap=True),
            norm=scale,
        )
        axes.grid(False)
        marks.name_rows(axes, names)
        style.whole_number_axis(axes, lines.round_label(size))
        which = f": {style.shortened(str(variant))}" if table["variant"].nunique() > 1 else ""
        axes.set_title(f"Profit above the truthful baseline{which}")
        figure.colorbar(image, ax=axes, label="$ a round", shrink=0.5)
        figures.append(figure)
    return figures


def _money(table: pd.DataFrame) -> list[str]:
    return [name for name in ("profit", "baseline_profit", "realised_profit") if name in table]


def _by_agent(table: pd.DataFrame, title: str, unit: str, *, smooth: bool) -> Figure:
    names = table["agent"].unique().tolist()
    own_colours, by_variant = style.agent_colours(names), lines.variant_colours(table)
    shown = names if len(names) <= MOST_PANELS else _most_affected(table, names)
    parts = [(_title(table, n), table[table["agent"] == n], own_colours[n]) for n in shown]
    if len(shown) < len(names):
        others = table[~table["agent"].isin(shown)].groupby([*_GAME, "round"], sort=False)
        summed = others[_money(table)].sum().reset_index()
        parts.append((f"The other {len(names) - len(shown)}, summed", summed, style.PALETTE[7]))
    figure, grid = lines.panels(len(parts), 2 if len(parts) == 4 else 3)
    pace = lines.Pace.of(table, smooth=smooth)
    for axes, (name, own, colour) in zip(grid, parts, strict=True):
        colours = by_variant if len(by_variant) > 1 else dict.fromkeys(by_variant, colour)
        lines.beside_baseline(axes, own, "profit", colours, pace)
        for variant, rows in own.groupby("variant") if "realised_profit" in own else ():
            dots = colours[str(variant)] if len(colours) > 1 else style.INK
            each = pace._replace(points_smoothed=1)
            lines.trajectory(axes, rows, "realised_profit", dots, each, spread=False, **_REALISED)
        lines.finish(axes, name, unit, table)
    figure.suptitle(title, x=0.01, ha="left", fontweight="bold")
    keys = lines.line_keys(by_variant) if len(by_variant) > 1 else {}
    keys |= lines.reading_keys(table, pace)
    if "realised_profit" in table:
        keys["realised profit"] = Line2D([], [], color=style.INK, linestyle="none", marker=".")
    lines.legend_below(figure, keys)
    return figure


def _most_affected(table: pd.DataFrame, names: list[str]) -> list[str]:
    """Those furthest from the baseline and, among equals, those with most at stake."""
    away = (table["profit"] - table["baseline_profit"]).abs().groupby(table["agent"]).mean()
    at_stake = table["profit"].abs().groupby(table["agent"]).mean()
    return lines.largest(away.round(2) + 1e-9 * at_stake, MOST_PANELS - 1, names)


def _title(table: pd.DataFrame, agent: str) -> str:
    played = table.loc[table["agent"] == agent, "strategy"].unique()
    words = [agent, played[0]] if len(played) == 1 else [agent]
    if len(": ".join(words)) <= _LONGEST_TITLE:
        return ": ".join(words)
    return "\n".join(textwrap.fill(style.shortened(word), _LONGEST_TITLE) for word in words)
