from itertools import pairwise

import pytest
from matplotlib.colors import to_hex

from gridgame import clear, verify
from gridgame.market.assets.generator.records import Generator
from tests.experiments.figure_checks import assert_readable, texts
from tests.experiments.small_markets import (
    AWKWARD_NAMES,
    awkward_market,
    block_offer,
    inertia_market,
    merit_order,
    two_buses,
)


@pytest.fixture(scope="module")
def figures():
    return verify(awkward_market()).figures()


def legend_colours(figure):
    legend = figure.axes[0].get_legend()
    entries = zip(legend.get_texts(), legend.legend_handles, strict=True)
    return {t.get_text(): to_hex(h.get_facecolor()) for t, h in entries if hasattr(h, "get_fill")}


def test_every_plot_is_drawn_and_readable(figures):
    assert set(figures) == {
        *("best_responses", "deviations", "prices", "commitment", "dispatch", "reserve"),
        *("inertia", "profits", "storage", "price_map", "line_loading", "frequency"),
    }
    for figure in figures.values():
        assert_readable(figure)


def test_names_are_shown_as_typed(figures):
    for name in ("profits", "best_responses", "dispatch"):
        assert texts(figures[name]) >= set(AWKWARD_NAMES)
    assert "$x$" in texts(figures["line_loading"])


def test_an_agent_keeps_its_colour(figures):
    dispatch, inertia = legend_colours(figures["dispatch"]), legend_colours(figures["inertia"])
    assert len(set(dispatch.values())) == len(AWKWARD_NAMES)
    assert inertia and inertia.items() <= dispatch.items()


def test_a_plot_with_nothing_to_show_is_left_out():
    drawn = clear(merit_order(), pricing="pay-as-bid").figures()
    assert set(drawn) == {"commitment", "dispatch", "profits"}


def test_the_plots_hold_the_results_numbers():
    drawn = clear(two_buses()).figures("price_map", "dispatch")
    east, west = drawn["price_map"].axes[0].images[0].get_array().tolist()
    assert (east, west) == (pytest.approx([10, 30]), pytest.approx([10, 10]))
    tops = [layer.get_data().values.tolist() for layer in drawn["dispatch"].axes[0].patches[::2]]
    assert tops == [pytest.approx([30, 40]), pytest.approx([30, 100])]


def test_the_best_response_stands_beside_the_scheduled_profit():
    free = verify(block_offer()).figures("best_responses")["best_responses"].axes[1]
    assert [label.get_text() for label in free.figure.axes[0].get_yticklabels()] == ["B", "A"]
    widths = [bar.get_width() for bar in free.patches]
    assert widths == pytest.approx([0, -100, 1900, 0], abs=1e-4)


def test_the_frequency_is_drawn_against_both_limits():
    case = inertia_market(governor_gain_pu=20, governor_time_s=2, damping_pu=1)
    result = clear(case)
    curve, slope, floor, nadir = result.figures("frequency")["frequency"].axes[0].lines
    assert slope.get_xydata().ravel() == pytest.approx([0, 50, 1.6, 49.2])
    assert floor.get_ydata()[0] == pytest.approx(49.2)
    assert nadir.get_ydata()[0] == curve.get_ydata().min() > 49.2


def test_many_agents_are_grouped_or_ranked():
    many = [
        Generator(name=f"G{n}", bus="1", p_max_mw=2, linear_cost=n, no_load_cost=1)
        for n in range(90)
    ]
    drawn = verify(merit_order([101]).replace(generators=many)).figures()
    assert list(legend_colours(drawn["dispatch"])) == ["generator"]
    assert "20 of 90 agents, largest gains first" in texts(drawn["best_responses"])
    for name in ("commitment", "profits"):
        assert_readable(drawn[name])
        boxes = [label.get_window_extent() for label in drawn[name].axes[0].get_yticklabels()]
        assert all(upper.y0 >= lower.y1 for upper, lower in pairwise(boxes))
