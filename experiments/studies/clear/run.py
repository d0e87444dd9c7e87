"""Clear, price and settle one horizon."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from agents.model import MarketModel
from agents.records import Round
from experiments.results.findings import Layout
from experiments.results.provenance import Provenance
from experiments.results.result import Result
from experiments.results.warned import keeps_warnings
from experiments.studies.clear import tables as tables_of
from experiments.studies.clear.case_summary import what_was_read
from experiments.studies.clear.text import clearing_verdict, title_of
from experiments.studies.provenance import CaseSource, record_study
from market.base.arguments import as_seed
from market.base.progress import OnProgress
from market.base.series import Array
from market.bundled import load_case
from market.case.case import Case
from market.design.rules import Design, Rules
from market.frequency_response import frequency_after_loss

LAYOUT = Layout(
    kind="clear",
    tables={
        "price_ranges": "Prices, over all periods and buses",
        "agents": "Each agent's money over the horizon, in $",
        "revenues": "Each agent's revenue by product, in $",
        "prices": "Prices by period",
        "commitment_prices": "κ, the price of keeping each generator as committed, in $/h",
        "schedule": "What each agent sells in each period",
        "storage": "Storage in each period",
        "system": "Load, inertia and shortage in each period",
        "flows": "Line flows in each period",
        "frequency": "Frequency after the largest loss, in the period of least inertia",
    },
    shown=("price_ranges", "agents"),
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Clearing(Result):
    """The result of `clear`. `round` holds the schedule, prices and accounts as records."""

    round: Round

    @property
    def total_cost(self) -> float:
        """The expected cost of the schedule in $, shortage included."""
        return self.round.total_cost

    @property
    def gap(self) -> float:
        """The relative optimality gap that was proved."""
        return self.round.outcome.schedule.gap


@keeps_warnings
def clear(
    case: CaseSource,
    *,
    design: int | Design | Mapping[str, Any] = 6,
    formulation: str = "corrected",
    pricing: str = "restricted",
    make_whole: bool = False,
    back_reserve: bool = False,
    gap: float = 1e-4,
    time_limit: float | None = None,
    seed: int | None = 0,
    on_progress: OnProgress | None = None,
) -> Clearing:
    """Clear, price and settle one horizon on truthful bids.

    `case` is a folder, a workbook, a bundled name or a `Case`. With `back_reserve`, a battery must
    hold energy and room for one period of the reserve that it sells. `gap` is the relative
    optimality gap to prove, and `time_limit` is in seconds. `seed` draws the lottery among tied
    bids. `on_progress` hears the bound, best cost and gap of a long solve.

    Raises InputError, InfeasibleError or SolverError.
    """
    seed = as_seed(seed)
    rules = Rules(
        design=design,
        formulation=formulation,
        pricing=pricing,
        make_whole=make_whole,
        back_reserve=back_reserve,
        gap=gap,
        time_limit=time_limit,
    )
    system = load_case(case)
    model = MarketModel(system, rules, seed=seed, on_progress=on_progress)
    played = model.run_round()
    provenance = record_study("clear", case, system, rules, seed=seed)
    return describe_round(played, model.commitment_prices(), provenance, model.non_unique_prices())


def describe_round(
    played: Round,
    kappa: Mapping[str, Array],
    provenance: Provenance,
    one_of_many: Mapping[str, tuple[int, ...]] | None = None,
) -> Clearing:
    """Put a round into words, a summary and tables. `one_of_many` is None if nobody asked."""
    case, outcome = played.case, played.outcome
    tables = {
        "agents": tables_of.agent_table(played),
        "revenues": tables_of.revenue_table(played),
        "schedule": tables_of.schedule_table(played),
        "system": tables_of.system_table(played),
    }
    if outcome.prices is not None:
        tables["prices"] = tables_of.price_table(case, outcome.prices)
        tables["price_ranges"] = tables_of.price_range_table(tables["prices"])
    if kappa:
        tables["commitment_prices"] = tables_of.commitment_price_table(case, kappa)
    if case.storage:
        tables["storage"] = tables_of.storage_table(played)
    if case.lines:
        tables["flows"] = tables_of.flow_table(played)
    frequency, trajectory = _weakest_period(case, tables["system"])
    if trajectory is not None:
        tables["frequency"] = trajectory

    on = tables["schedule"].query("kind == 'generator'").groupby("agent", sort=False)["on"]
    summary = {
        "total_cost": played.total_cost,
        "production_cost": played.production_cost,
        "gap": outcome.schedule.gap,
        "lower_bound": outcome.schedule.lower_bound,
        "consumer_payment": played.consumer_payment,
        "side_payments": outcome.settlement.from_load.side,
        "congestion_rent": outcome.settlement.congestion_rent,
        "shortage_cost": outcome.schedule.shortage.cost,
        "pricing_bound": outcome.pricing_bound,
        "drew_lots": outcome.drew_lots,
        "period_hours": case.period_hours,
        "prices": outcome.prices,
        "non_unique_prices": one_of_many,
        "commitment": {name: periods.tolist() for name, periods in on},
        "commitment_prices": kappa,
        "agents": tables["agents"].set_index("agent").to_dict("index"),
        "frequency": frequency,
        "read": what_was_read(case),
    }
    return Clearing(
        layout=LAYOUT,
        title=title_of("clear", played),
        verdict="\n".join(clearing_verdict(played, tables, frequency, one_of_many or {})),
        summary=summary,
        tables={name: tables[name] for name in LAYOUT.tables if name in tables},
        provenance=provenance,
        warnings=outcome.warnings,
        round=played,
    )


def _weakest_period(
    case: Case, system: pd.DataFrame
) -> tuple[dict[str, Any] | None, pd.DataFrame | None]:
    """Follow the frequency after the largest loss, where the least inertia was cleared."""
    # Rounded, so that solver noise does not choose among periods that all meet the requirement.
    weakest = system.loc[system["inertia_mws"].round(4).idxmin()]
    if case.frequency is None or case.inertia_required_mws == 0 or weakest["inertia_mws"] < 1e-6:
        return None, None
    path = frequency_after_loss(case, weakest["inertia_mws"])
    facts = {
        "period": int(weakest["period"]),
        "inertia_mws": weakest["inertia_mws"],
        "loss_mw": path.loss_mw,
        "rocof_hz_per_s": abs(path.rocof_hz_per_s),
        "nadir_hz": path.nadir_hz,
        "nominal_hz": case.frequency.nominal_hz,
        "max_rocof_hz_per_s": case.frequency.max_rocof_hz_per_s,
        "max_deviation_hz": case.frequency.max_deviation_hz,
    }
    return facts, pd.DataFrame({"time_s": path.time_s, "frequency_hz": path.frequency_hz})
