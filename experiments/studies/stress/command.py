"""`gridgame stress`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from experiments.runtime import options
from experiments.runtime.output import deliver, reserved
from experiments.runtime.progress import progress_line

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
    gap: options.Gap = 1e-4,
    time_limit: options.TimeLimit = None,
    out: options.Out = None,
    as_json: options.Json = False,
    plot_format: options.PlotFormat = options.PlotFormats.png,
) -> None:
    """Draw forecast errors, and count how often each promise breaks."""
    from experiments.studies.stress.run import LAYOUT, stress

    with reserved(out, LAYOUT):
        with progress_line("clearing") as line:

            def sampling(done: int, total: int) -> None:
                line.stage("sampling")
                line.counting(done, total)

            result = stress(
                case,
                samples=samples,
                heavy_tails=heavy_tails,
                errors=errors,
                seed=seed,
                design=design,
                formulation=formulation,
                back_reserve=back_reserve,
                gap=gap,
                time_limit=time_limit,
                on_progress=line.solving,
                on_count=sampling,
            )
        deliver(result, out=out, as_json=as_json, plot_format=plot_format)
