"""The picture of a bid that was moved by hand."""

from matplotlib.figure import Figure

from gridgame.experiments.results.findings import Findings
from gridgame.experiments.results.plots import marks, style
from gridgame.experiments.results.wording import amount_unit
from gridgame.market.products.registry import PRODUCTS

CAPTION = "What the last bid tried changes for the firm."


def draw_sales(result: Findings) -> Figure:
    table = result.tables["periods"].set_index(["bid", "period"]).round(6)
    panels = {}
    for name, product in PRODUCTS.items():
        if product.quantity not in table:
            continue
        bought = ", less any bought" * bool((table[product.quantity] < 0).any())
        panels[product.quantity] = (f"{name.capitalize()} sold{bought}", amount_unit(product))
        panels[f"{name}_price"] = (f"{name.capitalize()} price at its buses", product.price_unit)
    shown = [name for name in panels if name in table and table[name].any()] or ["energy_mw"]
    with style.figure_style():
        figure, grid = style.new_figure(len(shown), height=1.0 + 1.6 * len(shown), sharex=True)
        for axes, name in zip(grid, shown, strict=True):
            moved = marks.steps(axes, table.loc["moved", name], style.PALETTE[1], linewidth=3)
            truthful = marks.steps(
                axes, table.loc["truthful", name], style.INK, linestyle="--", linewidth=1.1
            )
            axes.set(title=panels[name][0], ylabel=panels[name][1])
            marks.span_from_zero([axes])
        marks.period_axis(grid[-1], len(table) // 2, result.summary["period_hours"])
        figure.legend(
            [moved, truthful], ["this bid", "truthful"], loc="outside lower center", ncols=2
        )
        style.fix_text(figure)
    return figure
