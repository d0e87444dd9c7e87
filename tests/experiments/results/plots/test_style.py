from concurrent.futures import ThreadPoolExecutor

import matplotlib
from matplotlib import pyplot

from gridgame.experiments.results.plots.style import (
    agent_colours,
    figure_bytes,
    figure_style,
    fix_text,
    legend_beside,
    new_figure,
)
from tests.experiments.figure_checks import texts

BAD_MATH = r"$\frac{a$"


def awkward_figure(_=None):
    with figure_style():
        figure, (axes,) = new_figure(width=3, height=2)
        (line,) = axes.plot([BAD_MATH, "b", BAD_MATH + "c"], [1, 10, 1000])
        axes.set_yscale("log")
        legend_beside(axes, {"_first": line})
        fix_text(figure)
    return figure


def test_colours_do_not_depend_on_the_order_of_names():
    names = [f"G{n}" for n in range(1, 51)]
    assert agent_colours(names) == agent_colours(reversed(names))
    assert len(set(agent_colours(names).values())) == 50


def test_text_stays_as_typed_outside_the_style():
    figure = awkward_figure()
    figure.draw_without_rendering()
    assert texts(figure) >= {BAD_MATH, "_first", "1,000"}


def test_threads_draw_the_same_picture_and_leave_no_state():
    settings, open_figures = dict(matplotlib.rcParams), pyplot.get_fignums()
    with ThreadPoolExecutor(4) as pool:
        pictures = set(pool.map(lambda _: figure_bytes(awkward_figure(), "svg"), range(4)))
    assert len(pictures) == 1
    assert dict(matplotlib.rcParams) == settings
    assert pyplot.get_fignums() == open_figures
