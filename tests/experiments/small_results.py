"""Results that need no solver."""

import pandas as pd

from gridgame.experiments.results.findings import Layout
from gridgame.experiments.results.provenance import record_run
from gridgame.experiments.results.result import Result

LAYOUT = Layout(
    kind="sample",
    tables={"profits": "Profits in $", "extra": "More"},
    shown=("profits",),
    attachments=("bids.toml",),
)


def sample_result(profit=1.5, names=("A",), **fields):
    defaults = {
        "layout": LAYOUT,
        "title": "a sample",
        "verdict": "It holds.\nBecause:\n- of this\n- and that",
        "summary": {"profit": profit, "gap": 2.5e-5},
        "tables": {"profits": pd.DataFrame({"agent": list(names), "profit": profit})},
        "provenance": record_run(
            command="gridgame sample --seed 3", settings={"time_limit": None}, seed=3, inputs=[1]
        ),
    }
    return Result(**defaults | fields)


def snapshot(folder):
    """Every file's bytes, but for the lock."""
    files = [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock"]
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}
