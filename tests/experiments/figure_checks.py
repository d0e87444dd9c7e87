"""What must hold of every figure."""

from matplotlib.text import Text

from gridgame.experiments.results.plots.style import figure_style


def texts(figure):
    return {text.get_text() for text in figure.findobj(Text)}


def assert_readable(figure):
    """It has data and labelled axes, and each legend is on the page and off the data."""
    with figure_style():
        figure.draw_without_rendering()
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    assert all(axes.has_data() for axes in panels)
    assert any(axes.get_xlabel() for axes in panels)
    for legend in filter(None, (axes.get_legend() for axes in panels)):
        box = legend.get_window_extent()
        assert not any(box.overlaps(axes.bbox) for axes in panels)
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
