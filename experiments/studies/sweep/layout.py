"""The tables of a sweep's result."""

from gridgame.experiments.results.findings import Layout

LAYOUT = Layout(
    kind="sweep",
    tables={
        "overview": "The market at each setting: means over runs",
        "failures": "Runs that failed",
        "means": "Each measure at each setting: its mean over runs, with a 95% interval",
        "results": "Each measure of each run",
    },
    shown=("overview", "failures"),
)
