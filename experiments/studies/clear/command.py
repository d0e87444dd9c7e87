"""`gridgame clear`."""

from typing import Any

from gridgame.experiments.runtime import options
from gridgame.experiments.runtime.study import run_study, shared_options


@shared_options(but=("jobs", "scheduler"))
def command(case: options.Case, offers: options.Offers = None, **shared: Any) -> None:
    """Clear, price and settle one horizon."""
    from gridgame.experiments.studies.clear.run import LAYOUT, clear

    run_study(clear, LAYOUT, "clearing", case=case, offers=offers, **shared)
