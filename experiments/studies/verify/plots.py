"""The plots of `verify`."""

from gridgame.experiments.results.plots.drawing import Plot
from gridgame.experiments.studies.clear import plots as clear
from gridgame.experiments.studies.clear.plots import money

PLOTS = (
    Plot(
        "best_responses",
        "Each agent's profit on the operator's schedule, beside the best that it could earn at "
        "the same prices. In compensated, both include κ, which may be negative.",
        money.draw_best_responses,
    ),
    Plot(
        "deviations",
        "The agents that gain most by deviating, and what each would sell.",
        money.draw_deviations,
    ),
    *clear.PLOTS,
)
