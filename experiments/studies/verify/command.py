"""`gridgame verify`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from gridgame.experiments.runtime import options
from gridgame.experiments.runtime.study import run_study, shared_options

Require = Annotated[
    str,
    Option(metavar="fixed|free|compensated", help="Exit with status 1 unless this test holds."),
]
Prices = Annotated[
    Path | None,
    Option(metavar="FILE", help="Post these prices instead: a table of period,product,bus,price."),
]


@shared_options(but=("jobs", "scheduler"))
def command(
    case: options.Case,
    require: Require = "fixed",
    prices: Prices = None,
    offers: options.Offers = None,
    **shared: Any,
) -> None:
    """Clear, then test whether any agent would deviate.

    Each agent solves its own profit problem at the posted prices, in three tests. In fixed,
    generators keep their commitment. In free, they may change it. In compensated, they may
    change it while paid the commitment price for each period on.
    """
    from gridgame.experiments.studies.verify.run import LAYOUT, verify

    run_study(
        verify,
        LAYOUT,
        "verifying",
        case=case,
        require=require,
        prices=prices,
        offers=offers,
        **shared,
    )
