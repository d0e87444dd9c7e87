"""`gridgame verify`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from gridgame.experiments.runtime import options
from gridgame.experiments.runtime.study import run_study
from gridgame.market.base.tolerance import DEFAULT_GAP

Require = Annotated[
    str,
    Option(metavar="fixed|free|compensated", help="Exit with status 1 unless this test holds."),
]
Prices = Annotated[
    Path | None,
    Option(metavar="FILE", help="Post these prices instead: a table of period,product,bus,price."),
]


def command(
    case: options.Case,
    require: Require = "fixed",
    prices: Prices = None,
    design: options.Design = 6,
    formulation: options.Formulation = "corrected",
    pricing: options.Pricing = "restricted",
    make_whole: options.MakeWhole = False,
    back_reserve: options.BackReserve = False,
    gap: options.Gap = DEFAULT_GAP,
    time_limit: options.TimeLimit = None,
    seed: options.LotterySeed = 0,
    out: options.Out = None,
    as_json: options.Json = False,
    plot_format: options.PlotFormat = options.PlotFormats.png,
) -> None:
    """Clear, then test whether any agent would deviate.

    Each agent solves its own profit problem at the posted prices, in three tests. In fixed,
    generators keep their commitment. In free, they may change it. In compensated, they may
    change it while paid the commitment price for each period on.
    """
    given = dict(locals())
    from gridgame.experiments.studies.verify.run import LAYOUT, verify

    run_study(verify, LAYOUT, given, "verifying")
