"""`gridgame clear`."""

from gridgame.experiments.runtime import options
from gridgame.experiments.runtime.study import run_study
from gridgame.market.base.tolerance import DEFAULT_GAP


def command(
    case: options.Case,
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
    """Clear, price and settle one horizon."""
    given = dict(locals())
    from gridgame.experiments.studies.clear.run import LAYOUT, clear

    run_study(clear, LAYOUT, given, "clearing")
