"""`gridgame stress`, from Python."""

import math
from collections.abc import Callable
from numbers import Integral
from os import PathLike
from pathlib import Path

import numpy as np

from agents.model import MarketModel
from experiments.bundled import load_case
from experiments.results.result import Layout, Result
from experiments.results.warned import keeps_warnings
from experiments.results.wording import period_ranges
from experiments.studies.provenance import CaseSource, record_study
from experiments.studies.stress.counting import CONFIDENCE, count_violations
from experiments.studies.stress.draws import GivenErrors, error_batches
from experiments.studies.stress.errors_file import read_errors
from experiments.studies.stress.limits import LIMITS
from experiments.studies.stress.real_time import RealTime
from experiments.studies.stress.verdict import stress_verdict
from market.case.system import Case
from market.errors import InputError
from market.progress import OnProgress
from market.rules import Design, Rules
from market.schedule import Schedule

DEFAULT_SAMPLES = 100_000

LAYOUT = Layout(
    kind="stress",
    tables={
        "worst_violations": "The worst asset and period for each kind of limit",
        "violations": "How often each limit breaks in each period",
    },
    shown=("worst_violations",),
)


@keeps_warnings
def stress(
    case: CaseSource,
    *,
    samples: int | None = None,
    heavy_tails: float | None = None,
    errors: str | PathLike[str] | None = None,
    seed: int = 0,
    design: int | Design = 6,
    formulation: str = "corrected",
    gap: float = 1e-4,
    time_limit: float | None = None,
    on_progress: OnProgress | None = None,
    on_count: Callable[[int, int], None] | None = None,
) -> Result:
    """Clear the market, draw forecast errors, and count how often each limit breaks.

    A sample is one whole horizon, and there are 100,000 by default. Errors are normal, or with
    `heavy_tails` Student's t with that many degrees of freedom and the same mean and variance.
    `errors` names a table of your own samples instead, each of which is used once.
    `on_count` is told how many samples are done, and how many there are.
    """
    _check_options(samples, heavy_tails, errors, seed)
    rules = Rules(design=design, formulation=formulation, gap=gap, time_limit=time_limit)
    loaded = load_case(case if isinstance(case, Case) else str(case))
    given = None if errors is None else read_errors(Path(errors), loaded)
    total = given.samples if given else int(samples or DEFAULT_SAMPLES)

    cleared = MarketModel(loaded, rules, seed=seed, on_progress=on_progress).run_round()
    schedule = cleared.outcome.schedule
    real_time = RealTime(loaded, schedule)
    rates, worst = count_violations(
        real_time,
        error_batches(loaded, total, seed, heavy_tails, given),
        lambda done: on_count(done, total) if on_count else None,
    )

    found = worst.set_index("limit").reindex(list(LIMITS))[["rate", "low", "high"]].fillna(0.0)
    return Result(
        layout=LAYOUT,
        title=f"Stress test of {loaded.name}",
        verdict=stress_verdict(rates, total, _source(heavy_tails, given)),
        summary={
            "samples": total,
            "confidence": CONFIDENCE,
            "worst_violation_rate": found["rate"].to_dict(),
            "worst_violation_interval": {
                limit: [row["low"], row["high"]] for limit, row in found.iterrows()
            },
            "broken_promises": list(worst["limit"][worst["broken_promise"]]),
            "total_cost": cleared.total_cost,
            "gap": schedule.gap,
        },
        tables={"worst_violations": worst, "violations": rates},
        provenance=record_study(
            "stress",
            case,
            loaded,
            rules,
            seed=seed,
            other_inputs=given,
            samples=None if given else total,
            heavy_tails=heavy_tails,
            errors=None if errors is None else str(Path(errors)),
            # Prices play no part in a stress test.
            pricing=None,
        ),
        warnings=(*cleared.outcome.warnings, *_cautions(loaded, schedule, real_time)),
    )


def _check_options(
    samples: int | None, heavy_tails: float | None, errors: object, seed: int
) -> None:
    if samples is not None and not (isinstance(samples, Integral) and samples >= 1):
        raise InputError(f"samples = {samples!r}: give a whole number, 1 or more")
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"seed = {seed!r}: give a whole number, 0 or more")
    if heavy_tails is not None and not 2 < heavy_tails < math.inf:
        raise InputError(
            f"heavy tails = {heavy_tails!r}: give degrees of freedom above 2, such as 4. "
            "At 2 or fewer the errors have no variance"
        )
    if errors is not None and (samples is not None or heavy_tails is not None):
        other = "a number of samples" if samples is not None else "heavy tails"
        raise InputError(
            f"a file of errors contradicts {other}, since each of its samples is used once, "
            "as it is: drop one of the two"
        )


def _source(heavy_tails: float | None, given: GivenErrors | None) -> str:
    if given is None:
        if heavy_tails is None:
            return "normal errors"
        return f"Student's t errors with {heavy_tails:g} degrees of freedom"
    if given.inertia_s is None:
        return "your power errors, with normal inertia errors"
    if given.power_mw is None:
        return "your inertia errors, with normal power errors"
    return "your errors"


def _cautions(case: Case, schedule: Schedule, real_time: RealTime) -> list[str]:
    cautions = []
    if not case.wind:
        cautions.append("the case has no wind farms, so there is no forecast error to draw")
    short = schedule.shortage
    for product, amount, effect in (
        ("reserve", short.reserve_share, "nobody covers that part of the error"),
        ("inertia", short.inertia_mws, "it is still counted against the whole requirement"),
    ):
        if periods := (np.flatnonzero(amount > 1e-6) + 1).tolist():
            where = period_ranges(periods)
            cautions.append(f"the schedule is already short of {product} in {where}: {effect}")
    if real_time.has_islands:
        cautions.append(
            "the network has islands, and reserve cannot cross between them: flows assume that "
            "each island's loads take up whatever its own reserve does not"
        )
    return cautions
