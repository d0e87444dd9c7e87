"""Who supplies each product in each period."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from experiments.results.findings import Findings
from experiments.results.plots.marks import (
    by_period,
    commitment_map,
    period_axis,
    rows_height,
    stack,
    steps,
)
from experiments.results.plots.style import (
    KIND_COLOURS,
    MOST_NAMED,
    agent_colours,
    legend_beside,
    new_figure,
)

# Keeps a dark line in view over a dark layer.
_HALO = [withStroke(linewidth=3.2, foreground="white")]


def draw_commitment(result: Findings) -> Figure | None:
    generators = result.tables["schedule"].query("kind == 'generator'")
    if generators.empty:
        return None
    on = by_period(generators, "agent", "on")
    figure, (axes,) = new_figure(height=rows_height(len(on.columns)))
    legend_beside(axes, commitment_map(axes, on))
    axes.set(title="Commitment", ylabel="generator")
    period_axis(axes, len(on), result.summary["period_hours"])
    return figure


def draw_dispatch(result: Findings) -> Figure:
    figure, axes, legend = _supply(result, "energy_mw", "Dispatch", "MW")
    load = steps(axes, result.tables["system"]["load_mw"], path_effects=_HALO)
    legend_beside(axes, {"total load": load} | legend)
    return figure


def draw_reserve(result: Findings) -> Figure | None:
    if result.tables["schedule"]["reserve_share"].abs().max() < 1e-6:
        return None
    figure, axes, legend = _supply(
        result, "reserve_share", "Reserve", "share of the forecast error"
    )
    legend_beside(axes, legend)
    return figure


def draw_inertia(result: Findings) -> Figure | None:
    system = result.tables["system"]
    if system[["inertia_mws", "inertia_required_mws"]].max(axis=None) < 1e-6:
        return None
    figure, axes, legend = _supply(result, "inertia_mws", "Inertia by source", "MW·s")
    if system["inertia_required_mws"].any():
        required = steps(axes, system["inertia_required_mws"], linestyle="--", path_effects=_HALO)
        legend = {"required inertia": required} | legend
    legend_beside(axes, legend)
    return figure


def draw_storage(result: Findings) -> Figure | None:
    if "storage" not in result.tables:
        return None
    levels = by_period(result.tables["storage"], "agent", "level_mwh")
    colours = agent_colours(result.tables["agents"]["agent"])
    if len(levels.columns) > 2 * MOST_NAMED:
        label = f"all {len(levels.columns)} units"
        levels, colours = levels.sum(axis=1).to_frame(label), {label: KIND_COLOURS["storage"]}
    figure, (axes,) = new_figure(height=4)
    legend: dict[str, Artist] = {}
    for n, (name, level) in enumerate(levels.items()):
        (legend[str(name)],) = axes.plot(
            level.index + 0.5,
            level,
            color=colours[str(name)],
            marker="osD^v"[n % 5] if len(level) <= 48 else "",
            markersize=4,
            clip_on=False,
        )
    axes.set(title="Energy stored at the end of each period", ylabel="MWh")
    axes.set_ylim(0, 1.06 * np.max(levels.to_numpy(), initial=1e-3))
    period_axis(axes, len(levels), result.summary["period_hours"])
    legend_beside(axes, legend)
    return figure


def _supply(
    result: Findings, column: str, title: str, unit: str
) -> tuple[Figure, Axes, dict[str, Artist]]:
    """Pile up one product by agent, or by kind where colours could not tell agents apart."""
    schedule, agents = result.tables["schedule"], result.tables["agents"]["agent"]
    key, colours = ("agent", agent_colours(agents))
    if len(agents) > MOST_NAMED:
        key, colours = ("kind", KIND_COLOURS)
    wide = by_period(schedule, key, column)
    figure, (axes,) = new_figure()
    legend = stack(axes, wide, colours)
    axes.set(title=title, ylabel=unit)
    period_axis(axes, len(wide), result.summary["period_hours"])
    return figure, axes, legend
