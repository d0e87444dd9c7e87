"""Is telling the truth each firm's best bid?"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any

import pandas as pd

from gridgame.agents.incentives.search import (
    FirmSearch,
    confirming_rules,
    default_budget,
    is_pivotal,
    search_firm,
)
from gridgame.agents.model import MarketModel
from gridgame.agents.records import Round
from gridgame.experiments.results.findings import Layout
from gridgame.experiments.results.result import Result
from gridgame.experiments.results.warned import keeps_warnings
from gridgame.experiments.runtime.workers.choice import open_workers
from gridgame.experiments.studies.clear.text import title_of
from gridgame.experiments.studies.incentives.firm import FirmFindings
from gridgame.experiments.studies.incentives.text import incentives_verdict
from gridgame.experiments.studies.provenance import CaseSource, record_study, rules_among
from gridgame.market.base.arguments import (
    as_seed,
    check_callbacks,
    label,
    one_or_several,
    whole_number,
)
from gridgame.market.base.errors import InputError, unknown_name
from gridgame.market.base.progress import OnProgress
from gridgame.market.base.tolerance import DEFAULT_GAP
from gridgame.market.bundled import load_case
from gridgame.market.design.misreporting import DEFAULT_GROUPS
from gridgame.market.design.rules import Design, Rules

LAYOUT = Layout(
    kind="incentives",
    tables={
        "firms": "What each firm can gain by lying, and what that costs others, in $",
        "trials": "Every bid that was tried",
    },
    shown=("firms",),
)
_FIRM_COLUMNS = (
    "truthful_profit",
    "gain",
    "cost_to_consumers",
    "cost_to_system",
    "bids_tried",
    "pivotal",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Incentives(Result):
    """The result of `incentives`. `holds` is False if a profitable lie was found."""

    # By firm: its `gain`, its `bid`, and the rounds with and without the lie.
    firms: dict[str, FirmSearch]

    @property
    def nash_conv(self) -> float:
        """The sum of the gains found, in $."""
        return sum(search.gain for search in self.firms.values())


@keeps_warnings
def incentives(
    case: CaseSource,
    *,
    offer_cap: float | None = None,
    firms: Sequence[str] | None = None,
    bids: int | None = None,
    design: int | Design | Mapping[str, Any] = 6,
    formulation: str = "corrected",
    pricing: str = "restricted",
    make_whole: bool = False,
    back_reserve: bool = False,
    misreport: str | Sequence[str] = DEFAULT_GROUPS,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    seed: int | None = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_progress: OnProgress | None = None,
    on_count: Callable[[int, int], None] | None = None,
) -> Incentives:
    """Search each firm's bids for a profitable lie, with the others truthful.

    Args:
        case: A folder, a workbook, a bundled name or a `Case`.
        offer_cap: In $/MWh. By default, twice the dearest true marginal cost or value.
        firms: The firms to search. By default, all of them.
        bids: How many clearings to spend on each firm. By default, 3 to 600.
        jobs: How many local processes share the firms.
        scheduler: The address of a Dask scheduler, in place of `jobs`.
        on_count: Hears how many clearings are done, and how many are planned.
        misreport: The groups of fields that a bid may misstate, as a list or with commas between.
        design, formulation, pricing, make_whole, back_reserve, gap, time_limit, seed, on_progress:
            As in `clear`.

    Returns:
        Each firm's best bid and its gain, which is a lower bound. `holds` is False if a lie pays.

    Raises:
        InputError: The case or an argument is wrong.
        InfeasibleError: No schedule meets the requirements.
        SolverError: A solver failed, or its answer failed the check.

    Example:
        >>> list(incentives("illustrative", design=1, firms=["G1"], bids=1).firms)
        ['G1']
    """
    check_callbacks(on_count=on_count)
    loaded = load_case(case)
    seed = as_seed(seed)
    rules = rules_among(locals())
    tight = confirming_rules(loaded, rules)
    rules = rules.replace(offer_cap=tight.offer_cap)
    chosen = [] if firms is None else [str(label(name)) for name in one_or_several(firms)]
    names = list(dict.fromkeys(chosen or loaded.firms))
    for name in names:
        if name not in loaded.firms:
            raise InputError(unknown_name("firm", name, loaded.firms))
    budget = default_budget(loaded) if bids is None else whole_number("bids", bids)
    if budget < 1:
        raise InputError(f"bids = {budget}: a search needs at least 1 for each firm")

    with open_workers(jobs=jobs, scheduler=scheduler) as workers:
        truthful = MarketModel(loaded, tight, seed=seed, on_progress=on_progress).run_round()
        tell, clearings = on_count or (lambda done, total: None), count(1)
        planned, found = budget * len(names), {}
        step = (
            (lambda: tell(min(next(clearings), planned), planned)) if workers.in_process else None
        )
        task = partial(_search, truthful, rules, budget, seed, step)
        for index, answer in workers.as_finished(task, names):
            if isinstance(answer, Exception):
                raise answer
            found[names[index]] = answer
            clearings = count(budget * len(found))
            tell(next(clearings), planned)

    searches = {name: found[name][0] for name in names}
    facts = {name: FirmFindings.of(*found[name]) for name in names}
    rounds = [truthful, *(search.best for search in searches.values())]
    options: dict[str, Any] = {"bids": budget, "firm": names if chosen else None}
    return Incentives(
        layout=LAYOUT,
        title=title_of("incentives", truthful),
        verdict=incentives_verdict(facts, truthful),
        holds=not any(search.gain for search in searches.values()),
        summary={
            "firms": facts,
            "nash_conv": sum(search.gain for search in searches.values()),
            "offer_cap": rules.offer_cap,
            "gap": max(played.outcome.schedule.gap for played in rounds),
        },
        tables=_tables(facts, searches),
        provenance=record_study("incentives", case, loaded, rules, seed=seed, **options),
        warnings=_warnings(truthful, searches),
        firms=searches,
    )


def _search(
    truthful: Round,
    rules: Rules,
    budget: int,
    seed: int,
    on_trial: Callable[[], None] | None,
    firm: str,
) -> tuple[FirmSearch, bool]:
    case = truthful.case
    search = search_firm(
        case, rules, firm, budget=budget, seed=seed, baseline=truthful, on_trial=on_trial
    )
    return search, is_pivotal(case, rules, truthful.bids, firm)


def _tables(
    facts: dict[str, FirmFindings], searches: dict[str, FirmSearch]
) -> dict[str, pd.DataFrame]:
    firms = [
        (firm, *(getattr(each, name) for name in _FIRM_COLUMNS)) for firm, each in facts.items()
    ]
    trials = [
        (firm, trial.lever, trial.setting, trial.context, trial.profit, trial.refusal or "")
        for firm, search in searches.items()
        for trial in search.trials
    ]
    return {
        "firms": pd.DataFrame(firms, columns=["firm", *_FIRM_COLUMNS]),
        "trials": pd.DataFrame(
            trials, columns=["firm", "lever", "setting", "context", "profit", "refusal"]
        ),
    }


def _warnings(truthful: Round, searches: dict[str, FirmSearch]) -> tuple[str, ...]:
    warnings = list(truthful.outcome.warnings)
    for firm, search in searches.items():
        warnings += [
            f"With {firm}'s best bid: {warning}"
            for warning in search.best.outcome.warnings
            if warning not in truthful.outcome.warnings
        ]
        if search.gain and search.best.outcome.schedule.gap > truthful.rules.gap + 1e-9:
            warnings.append(f"The time limit stopped the clearing that confirms {firm}'s gain.")
    if any(
        s.gain and (s.best.outcome.drew_lots or truthful.outcome.drew_lots)
        for s in searches.values()
    ):
        warnings.append(
            "Tied bids were drawn by lot, and a gain may rest on the draw: try another seed."
        )
    return tuple(warnings)
