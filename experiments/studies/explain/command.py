"""`gridgame explain`."""

from typing import Annotated

from typer import Option

from experiments.runtime import options
from experiments.runtime.output import deliver, reserved
from experiments.runtime.progress import progress_line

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
    gap: options.Gap = 1e-4,
    time_limit: options.TimeLimit = None,
    seed: options.LotterySeed = 0,
    out: options.Out = None,
    as_json: options.Json = False,
    plot_format: options.PlotFormat = options.PlotFormats.png,
) -> None:
    """Say why each price is what it is, and which other values are valid.

    For the restricted prices of one period: who sets each, which limits bind, and its parts.
    """
    from experiments.studies.explain.run import LAYOUT, explain

    with reserved(out, LAYOUT):
        with progress_line("explaining") as line:
            result = explain(
                case,
                period=period,
                bus=bus,
                design=design,
                formulation=formulation,
                back_reserve=back_reserve,
                gap=gap,
                time_limit=time_limit,
                seed=seed,
                on_progress=line.solving,
            )
        deliver(result, out=out, as_json=as_json, plot_format=plot_format)
