"""Market designs and pricing rules side by side."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import pandas as pd

from experiments.results.findings import Layout
from experiments.results.result import Result
from experiments.results.warned import keeps_warnings
from experiments.runtime.workers.choice import open_workers
from experiments.studies.clear.tables import stacked
from experiments.studies.compare.design import DesignFindings, study_design
from experiments.studies.compare.text import comparison_verdict
from experiments.studies.provenance import CaseSource, record_study
from market.base.arguments import ArgumentError, as_seed, check_callbacks, one_or_several
from market.base.errors import InfeasibleError, InputError
from market.base.progress import OnProgress
from market.bundled import load_case
from market.design.pricing_rules import PRICING_RULES
from market.design.rules import DESIGNS, Design, Rules

LAYOUT = Layout(
    kind="compare",
    tables={
        "designs": "What storage and wind may sell in each design, and its cost in $",
        "rules": "Each pricing rule in each design, in $",
        "not_cleared": "Designs and rules that gave no answer",
        "kinds": "Cost, revenue and profit by kind of asset, in $",
        "shares": "Net energy sold, and shares of all reserve and inertia, by kind of asset",
        "agents": "Each agent's money, in $",
        "prices": "Prices by period",
        "commitment": "Which generators are on",
        "congestion": "Lines at their limits",
    },
    shown=("designs", "rules"),
)

# vcg clears the market again for each firm.
_MOST_FIRMS_FOR_VCG = 20
_DESIGN_FIGURES = ["total_cost", "gap"]
_RULE_FIGURES = [
    "consumer_payment",
    "side_payments",
    "lost_opportunity",
    "equilibrium_gap",
    "pricing_bound",
]

Choice = TypeVar("Choice", int, str)


@keeps_warnings
def compare(
    case: CaseSource,
    *,
    design: int | Iterable[int] | None = None,
    pricing: str | Iterable[str] | None = None,
    formulation: str = "corrected",
    make_whole: bool = False,
    back_reserve: bool = False,
    gap: float = 1e-4,
    time_limit: float | None = None,
    seed: int | None = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_progress: OnProgress | None = None,
    on_stage: Callable[[str], None] | None = None,
) -> Result:
    """Clear the case once in each design, and price each schedule under each rule.

    `design` and `pricing` each take one or several, and default to all; but past 20 firms "vcg"
    runs only if named. `make_whole` applies to the rules that post prices. Designs are shared
    among `jobs` local processes, or the workers of a Dask `scheduler`. With neither, `on_stage`
    hears which design and rule has begun. The other arguments are those of `clear`.

    A design or rule that gives no answer is listed with its reason. Only if no design clears is
    InfeasibleError raised.
    """
    check_callbacks(on_progress=on_progress, on_stage=on_stage)
    designs = _chosen(design, DESIGNS, "design")
    rule_names = _chosen(pricing, PRICING_RULES, "pricing")
    seed = as_seed(seed)
    shared = Rules(
        formulation=formulation,
        make_whole=make_whole,
        back_reserve=back_reserve,
        gap=gap,
        time_limit=time_limit,
    )
    by_design = [shared.replace(design=number) for number in designs]
    priced = [name for name in rule_names if Rules(pricing=name).posts_prices]
    if shared.make_whole and not priced:
        raise InputError("make-whole needs a rule that posts prices: add one, or drop make-whole")
    system = load_case(case)
    notes = []
    if pricing is None and len(system.firms) > _MOST_FIRMS_FOR_VCG:
        rule_names.remove("vcg")
        notes.append(
            f"vcg was left out, since it needs a clearing for each of {len(system.firms)} firms. "
            "Name it in --pricing to run it."
        )

    with open_workers(jobs=jobs, scheduler=scheduler) as workers:
        study = partial(study_design, case=system, pricing=rule_names, seed=seed)
        if workers.in_process:
            study = partial(study, on_progress=on_progress, on_stage=on_stage)
        found = workers.in_order(study, by_design)
    if all(each.design["reason"] for each in found):
        last = found[-1].design
        raise InfeasibleError(f"no design clears. In design {last['design']}: {last['reason']}")

    tables = _tables(found)
    return Result(
        layout=LAYOUT,
        title=f"gridgame compare: {system.name}, {shared.formulation}"
        + ", make-whole" * shared.make_whole
        + ", backed reserve" * shared.back_reserve,
        verdict="\n".join([*comparison_verdict(tables), *notes]),
        summary={
            "gap": tables["designs"]["gap"].max(),
            "period_hours": system.period_hours,
            "designs": {each.design["design"]: _design_summary(each) for each in found},
        },
        tables=tables,
        provenance=record_study(
            "compare",
            case,
            system,
            shared,
            seed=seed,
            design=",".join(map(str, designs)),
            pricing=",".join(rule_names),
        ),
        warnings=tuple(warning for each in found for warning in each.warnings),
    )


def _chosen(
    choice: Choice | Iterable[Choice] | None, default: Iterable[Choice], field: str
) -> list[Choice]:
    if choice is None:
        return list(default)
    given = [choice] if isinstance(choice, Mapping) else one_or_several(choice)
    if not given:
        raise InputError(f"name at least one {field.replace('pricing', 'pricing rule')} to compare")
    try:
        chosen = [getattr(Rules(**{field: each}), field) for each in given]
    except InputError as error:
        raise ArgumentError(str(error)) from None
    if any(isinstance(each, Design) for each in chosen):
        raise InputError("compare takes designs by number, from 1 to 6")
    # A set has no order of its own.
    return (
        sorted(set(chosen)) if isinstance(choice, set | frozenset) else list(dict.fromkeys(chosen))
    )


def _tables(found: Sequence[DesignFindings]) -> dict[str, pd.DataFrame]:
    designs = [each.design for each in found]
    rules = [row for each in found for row in each.rules]
    design_columns = ["design", *Design.model_fields, *_DESIGN_FIGURES]
    tables = {
        "designs": pd.DataFrame(designs, columns=design_columns),
        "rules": pd.DataFrame(
            [row for row in rules if not row["reason"]],
            columns=["design", "pricing", *_RULE_FIGURES],
        ).astype(dict.fromkeys(_RULE_FIGURES, float)),
    }
    if failed := [{"pricing": ""} | row for row in designs + rules if row["reason"]]:
        tables["not_cleared"] = pd.DataFrame(failed, columns=["design", "pricing", "reason"])
    for name in LAYOUT.tables:
        if parts := [table for each in found for key, table in each.tables if key == name]:
            tables[name] = stacked(parts)
    return tables


def _design_summary(found: DesignFindings) -> dict[str, Any]:
    rules = {
        row["pricing"]: {key: row.get(key) for key in [*_RULE_FIGURES, "reason"]}
        for row in found.rules
    }
    return {key: found.design.get(key) for key in [*_DESIGN_FIGURES, "reason"]} | {"rules": rules}
