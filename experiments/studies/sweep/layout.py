"""The tables of a sweep's result."""

from gridgame.experiments.results.findings import Layout

LAYOUT = Layout(
    kind="sweep",
    tables={
        "estimates": "The market at each setting: means over runs",
        "overview": "The market at each setting: means over runs, and their 95% intervals",
        "failures": "Runs that failed",
        "means": "Each measure at each setting: its mean over runs, with a 95% interval",
        "differences": "Setting b less setting a, paired over seeds and replications",
        "results": "Each measure of each run",
    },
    shown=("estimates", "failures"),
)
