"""The module that holds `PLOTS` for each kind of result. Modules load on first use."""

PLOT_MODULES: dict[str, str] = {
    "clear": "experiments.plots.clear",
    "verify": "experiments.plots.verify",
    "incentives": "experiments.plots.incentives",
    "explain": "experiments.plots.explain",
    "simulate": "experiments.plots.game",
    "compare": "experiments.plots.compare",
    "stress": "experiments.plots.stress",
    "sweep": "experiments.plots.sweep",
}
