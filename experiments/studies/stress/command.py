"""`gridgame stress`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from gridgame.experiments.runtime import options
from gridgame.experiments.runtime.study import run_study
from gridgame.market.base.tolerance import DEFAULT_GAP

Samples = Annotated[
    int | None, Option("--samples", metavar="N", help="Horizons to draw.  [default: 100000]")
]
HeavyTails = Annotated[
    float | None,
    Option(
        "--heavy-tails",
        metavar="DOF",
        help="Draw from Student's t with these degrees of freedom (above 2), at the same variance.",
    ),
]
Errors = Annotated[
    Path | None,
    Option(
        "--errors",
        metavar="FILE",
        help="Use your own samples: a table of sample, period, farm, error_mw, inertia_error_s.",
    ),
]


def command(
    case: options.Case,
    samples: Samples = None,
    seed: options.Seed = 0,
    heavy_tails: HeavyTails = None,
    errors: Errors = None,
    design: options.Design = 6,
    formulation: options.Formulation = "corrected",
    back_reserve: options.BackReserve = False,
    gap: options.Gap = DEFAULT_GAP,
    time_limit: options.TimeLimit = None,
    out: options.Out = None,
    as_json: options.Json = False,
    plot_format: options.PlotFormat = options.PlotFormats.png,
) -> None:
    """Draw forecast errors, and count how often each promise breaks."""
    given = dict(locals())
    from gridgame.experiments.studies.stress.run import LAYOUT, stress

    run_study(stress, LAYOUT, given, "clearing", "sampling")
