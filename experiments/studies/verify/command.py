"""`gridgame verify`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from experiments.runtime import options
from experiments.runtime.output import deliver, reserved
from experiments.runtime.progress import progress_line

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
    gap: options.Gap = 1e-4,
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
    from experiments.studies.verify.run import LAYOUT, verify

    with reserved(out, LAYOUT):
        with progress_line("verifying") as line:
            result = verify(
                case,
                require=require,
                prices=prices,
                design=design,
                formulation=formulation,
                pricing=pricing,
                make_whole=make_whole,
                back_reserve=back_reserve,
                gap=gap,
                time_limit=time_limit,
                seed=seed,
                on_progress=line.solving,
            )
        deliver(result, out=out, as_json=as_json, plot_format=plot_format)
