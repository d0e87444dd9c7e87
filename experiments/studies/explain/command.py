"""`gridgame explain`."""

from typing import Annotated

from typer import Option

from gridgame.experiments.runtime import options
from gridgame.experiments.runtime.study import run_study
from gridgame.market.base.tolerance import DEFAULT_GAP

Period = Annotated[int, Option("--period", metavar="T", help="The period, counted from 1.")]
Bus = Annotated[
    str | None, Option("--bus", metavar="B", help="The bus. By default, the dearest in the period.")
]


def command(
    case: options.Case,
    period: Period,
    bus: Bus = None,
    design: options.Design = 6,
    formulation: options.Formulation = "corrected",
    back_reserve: options.BackReserve = False,
    gap: options.Gap = DEFAULT_GAP,
    time_limit: options.TimeLimit = None,
    seed: options.LotterySeed = 0,
    out: options.Out = None,
    as_json: options.Json = False,
    plot_format: options.PlotFormat = options.PlotFormats.png,
) -> None:
    """Say why each price is what it is, and which other values are valid.

    For the restricted prices of one period: who sets each, which limits bind, and its parts.
    """
    given = dict(locals())
    from gridgame.experiments.studies.explain.run import LAYOUT, explain

    run_study(explain, LAYOUT, given, "explaining")
