"""Clear, price and settle one horizon."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from gridgame.agents.model import MarketModel
from gridgame.agents.records import Round
from gridgame.experiments.results.findings import Layout
from gridgame.experiments.results.provenance import Provenance
from gridgame.experiments.results.result import Result
from gridgame.experiments.results.warned import keeps_warnings
from gridgame.experiments.studies.clear import tables as tables_of
from gridgame.experiments.studies.clear.case_summary import buyers_of, what_was_read
from gridgame.experiments.studies.clear.frequency import weakest_period
from gridgame.experiments.studies.clear.text import clearing_verdict, title_of
from gridgame.experiments.studies.offers import GivenOffers, take_offers
from gridgame.experiments.studies.provenance import CaseSource, rules_among
from gridgame.market.base.arguments import as_seed
from gridgame.market.base.progress import OnProgress
from gridgame.market.base.series import Array
from gridgame.market.base.tolerance import DEFAULT_GAP
from gridgame.market.bundled import load_case
from gridgame.market.design.misreporting import DEFAULT_GROUPS
from gridgame.market.design.rules import Design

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
        "buyers": "What each buyer takes, and what its last MWh is worth to it in $/MWh",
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
    def welfare(self) -> float:
        """The buyers' benefit less all costs, in $. Fixed load has no stated benefit."""
        return self.round.welfare

    @property
    def consumer_surplus(self) -> float:
        """The buyers' benefit less what they pay, in $."""
        return self.round.consumer_surplus

    @property
    def gap(self) -> float:
        """The relative optimality gap that was proved."""
        return self.round.outcome.schedule.gap


@keeps_warnings
def clear(
    case: CaseSource,
    *,
    offers: GivenOffers | None = None,
    design: int | Design | Mapping[str, Any] = 6,
    formulation: str = "corrected",
    pricing: str = "restricted",
    make_whole: bool = False,
    back_reserve: bool = False,
    misreport: str | Sequence[str] = DEFAULT_GROUPS,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    seed: int | None = 0,
    on_progress: OnProgress | None = None,
) -> Clearing:
    """Clear, price and settle one horizon.

    Args:
        case: A folder, a workbook, a bundled name or a `Case`.
        offers: An offers file, or by asset a bid, an `Adjustment` or a dict of the fields that
            are not truthful. Any other asset bids truthfully.
        design: Which products storage and wind may sell: 1 to 6, a `Design` or its fields.
        formulation: "corrected", or "published" for the equations as the paper prints them.
        pricing: The name of a pricing rule.
        make_whole: Whether to repay any loss that an asset makes on its bid.
        back_reserve: Whether a battery must hold energy and room for one period of its reserve.
        misreport: The groups of fields that a bid may misstate, as a list or with commas between.
        gap: The relative optimality gap to prove.
        time_limit: The seconds after which a clearing ends with its best schedule and a warning.
        seed: Draws the lottery among tied bids.
        on_progress: Hears the bound, best cost and gap of a long solve.

    Returns:
        The cost, prices, schedule and accounts, with the underlying records in `round`.

    Raises:
        InputError: The case or an argument is wrong.
        InfeasibleError: No schedule meets the requirements.
        SolverError: A solver failed, or its answer failed the check.

    Example:
        >>> result = clear("illustrative", design=1)
        >>> result.tables["price_ranges"]["product"].tolist()
        ['energy', 'reserve', 'inertia']
    """
    seed = as_seed(seed)
    rules = rules_among(locals())
    system = load_case(case)
    given = take_offers(offers, system, rules, seed)
    model = MarketModel(system, given.rules, seed=seed, on_progress=on_progress)
    played = model.run_round(given.bids)
    provenance = given.record("clear", case, seed=seed)
    found = describe_round(played, model.commitment_prices(), provenance, model.non_unique_prices())
    meaning = "Costs and profits are the true ones, and the gap is proved for the cost as bid."
    return replace(found, verdict=given.told(found.verdict, meaning))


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
    if case.lines:
        tables["flows"] = tables_of.flow_table(played)
    frequency, trajectory = weakest_period(case, tables["system"])
    optional = {
        "storage": tables_of.storage_table(played),
        "buyers": tables_of.buyer_table(played),
        "frequency": trajectory,
    }
    tables |= {name: table for name, table in optional.items() if table is not None}

    on = tables["schedule"].dropna(subset="on").groupby("agent", sort=False)["on"]
    summary = {
        "total_cost": played.total_cost,
        "production_cost": played.production_cost,
        "welfare": played.welfare,
        "consumer_surplus": played.consumer_surplus,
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
        "buyers": [buyer.name for buyer in buyers_of(case)],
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
