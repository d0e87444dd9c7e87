"""`gridgame incentives`."""

from typing import Annotated

from typer import Option

from gridgame.experiments.runtime import options
from gridgame.experiments.runtime.options import Jobs, Scheduler
from gridgame.experiments.runtime.study import run_study
from gridgame.market.base.tolerance import DEFAULT_GAP

OfferCap = Annotated[
    float | None,
    Option(metavar="X", help="The cap in $/MWh. By default, twice the dearest true cost or value."),
]
Firms = Annotated[
    list[str] | None, Option("--firm", metavar="NAME", help="Search only this firm. Repeatable.")
]
Bids = Annotated[
    int | None,
    Option(metavar="N", min=1, help="Clearings to spend on each firm. By default, 16 to 300."),
]


def command(
    case: options.Case,
    offer_cap: OfferCap = None,
    firms: Firms = None,
    bids: Bids = None,
    design: options.Design = 6,
    formulation: options.Formulation = "corrected",
    pricing: options.Pricing = "restricted",
    make_whole: options.MakeWhole = False,
    back_reserve: options.BackReserve = False,
    gap: options.Gap = DEFAULT_GAP,
    time_limit: options.TimeLimit = None,
    seed: options.LotterySeed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: options.Out = None,
    as_json: options.Json = False,
    plot_format: options.PlotFormat = options.PlotFormats.png,
) -> None:
    """Search each firm's bids for a profitable lie.

    The market is cleared again on each bid, with the other firms truthful. Exits with status 1
    if a lie pays.
    """
    given = dict(locals())
    from gridgame.experiments.studies.incentives.run import LAYOUT, incentives

    run_study(incentives, LAYOUT, given, "clearing", "searching")
