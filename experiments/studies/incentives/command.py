"""`gridgame incentives`."""

from typing import Annotated, Any

from typer import Option

from gridgame.experiments.runtime import options
from gridgame.experiments.runtime.study import run_study, shared_options

OfferCap = Annotated[
    float | None,
    Option(metavar="X", help="The cap in $/MWh. By default, twice the dearest true cost or value."),
]
Firms = Annotated[
    list[str] | None, Option("--firm", metavar="NAME", help="Search only this firm. Repeatable.")
]
Bids = Annotated[
    int | None,
    Option(metavar="N", min=1, help="Clearings to spend on each firm. By default, 3 to 600."),
]


@shared_options()
def command(
    case: options.Case,
    offer_cap: OfferCap = None,
    firms: Firms = None,
    bids: Bids = None,
    **shared: Any,
) -> None:
    """Search each firm's bids for a profitable lie.

    The market is cleared again on each bid, with the other firms truthful. Exits with status 1
    if a lie pays.
    """
    from gridgame.experiments.studies.incentives.run import LAYOUT, incentives

    search = {"offer_cap": offer_cap, "firms": firms, "bids": bids}
    run_study(incentives, LAYOUT, "clearing", "searching", case=case, **search, **shared)
