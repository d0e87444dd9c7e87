"""`gridgame clear`."""

from experiments.runtime import options
from experiments.runtime.output import deliver, reserved
from experiments.runtime.progress import progress_line


def command(
    case: options.Case,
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
    """Clear, price and settle one horizon."""
    from experiments.studies.clear.run import LAYOUT, clear

    with reserved(out, LAYOUT):
        with progress_line("clearing") as line:
            result = clear(
                case,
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
