"""Sweeps of the merit order: A, B and C offer 100 MW each at 20, 30 and 50, for a load of 150."""

from gridgame.agents.games.experiment import Experiment
from gridgame.market.io.write import write_case
from tests.builders import merit_order

# Bids at random, and meets with whichever accident a file in `folder` asks for.
STRATEGY = """
import os
import time
from pathlib import Path

from gridgame.agents.strategies.base import Strategy
from gridgame.market.bids.adjustment import Adjustment


class Unlucky(Strategy):
    folder: str

    def bid(self, turn):
        folder = Path(self.folder)
        if turn.assets[0].linear_cost == 25 and turn.round == 2:
            try:
                (folder / "die").unlink()
                os._exit(9)
            except FileNotFoundError:
                pass
            if (folder / "hang").exists():
                (folder / f"pid-{os.getpid()}").touch()
                time.sleep(600)
            if (folder / "fail").exists():
                raise ZeroDivisionError("bad luck")
        return Adjustment(energy_adder=float(turn.rng.uniform(0, 30)))
"""

SWEEP = """
format = 1
case = "case"
rounds = 2

[variation]
load = 0.1

[firms.A]
strategy = "unlucky.py:Unlucky"
folder = '{accidents}'

[firms.B]
strategy = "roth-erev"

[final_search]
bids = 2
firms = 1

[sweep]
seeds = 2

[sweep.grid]
case.generators.A.linear_cost = [15, 20, 25]
"""


def one_round(case=None, **fields):
    fields = {"rounds": 1, "final_search": {"bids": 0}} | fields
    return Experiment(case=case or merit_order(), **fields)


def write_sweep(folder):
    """Six runs, of which the last two can meet with accidents. Returns the sweep's file."""
    inputs = folder / "inputs"
    inputs.mkdir()
    write_case(merit_order(), inputs / "case")
    (inputs / "unlucky.py").write_text(STRATEGY)
    (inputs / "sweep.toml").write_text(SWEEP.format(accidents=folder))
    return inputs / "sweep.toml"


def measured(result, measure, firm="", table="means", column="mean"):
    rows = result.tables[table]
    return rows.loc[(rows["measure"] == measure) & (rows["firm"] == firm), column].tolist()
