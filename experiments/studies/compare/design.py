"""One design of a comparison: cleared once, then priced under each rule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from agents.model import MarketModel
from agents.records import Round
from experiments.studies.clear import tables as tables_of
from market.base.errors import GridgameError
from market.base.progress import OnProgress
from market.case.case import Case
from market.design.pricing_rules import PRICING_RULES
from market.design.rules import Rules


@dataclass
class DesignFindings:
    """A `reason` says why a design or a rule has no figures, and is None where it has them."""

    design: dict[str, Any]
    rules: list[dict[str, Any]] = field(default_factory=list)
    tables: list[tuple[str, pd.DataFrame]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def study_design(
    rules: Rules,
    *,
    case: Case,
    pricing: Sequence[str],
    seed: int,
    on_progress: OnProgress | None = None,
    on_stage: Callable[[str], None] | None = None,
) -> DesignFindings:
    """`rules` gives all but the pricing rule. Make-whole applies to the rules that post prices."""
    announce = on_stage or (lambda _: None)
    label = f"design {rules.design}"
    found = DesignFindings({"design": rules.design, **rules.switches.model_dump(), "reason": None})
    announce(label)
    # Every rule prices the same schedule, so a rule that fails cannot take the design with it.
    model = MarketModel(case, _under(rules, "restricted"), seed=seed, on_progress=on_progress)
    try:
        cleared = model.run_round()
    except GridgameError as error:
        found.design["reason"] = str(error)
        return found
    found.design |= {"total_cost": cleared.total_cost, "gap": cleared.outcome.schedule.gap}
    found.warnings += [f"{label}: {warning}" for warning in cleared.outcome.warnings]
    tables = _schedule_tables(cleared)

    for rule in pricing:
        announce(f"{label}, {rule}")
        row: dict[str, Any] = {"design": rules.design, "pricing": rule, "reason": None}
        found.rules.append(row)
        try:
            priced = model.reprice(_under(rules, rule))
            row |= _money(model, priced)
        except GridgameError as error:
            row["reason"] = str(error)
            continue
        tables += [(name, _led_by(table, "pricing", rule)) for name, table in _rule_tables(priced)]
        found.warnings += [
            f"{label}, {rule}: {warning}"
            for warning in priced.outcome.warnings
            if warning not in cleared.outcome.warnings
        ]
    found.tables = [(name, _led_by(table, "design", rules.design)) for name, table in tables]
    return found


def _under(rules: Rules, pricing: str) -> Rules:
    make_whole = rules.make_whole and PRICING_RULES[pricing].posts_prices
    return rules.replace(pricing=pricing, make_whole=make_whole)


def _money(model: MarketModel, priced: Round) -> dict[str, float | None]:
    settlement = priced.outcome.settlement
    money = {
        "consumer_payment": priced.consumer_payment,
        "side_payments": settlement.from_load.side,
        "pricing_bound": priced.outcome.pricing_bound,
    }
    if priced.outcome.prices is None:
        return money
    gap = model.test_equilibrium().gap
    lost = sum(gap.lost_opportunity.values())
    return money | {"lost_opportunity": lost, "equilibrium_gap": gap.total}


def _schedule_tables(cleared: Round) -> list[tuple[str, pd.DataFrame]]:
    case, schedule = cleared.case, tables_of.schedule_table(cleared)
    sold = schedule.groupby("kind", sort=False)[["energy_mw", "reserve_share", "inertia_mws"]].sum()
    reserve, inertia = sold["reserve_share"], sold["inertia_mws"]
    shares = pd.DataFrame(
        {
            "energy_mwh": sold["energy_mw"] * case.period_hours,
            "reserve_share": reserve / (reserve.sum() if reserve.sum() > 1e-6 else np.nan),
            "inertia_share": inertia / (inertia.sum() if inertia.sum() > 1e-6 else np.nan),
        }
    )
    tables = [
        ("shares", shares.reset_index()),
        ("commitment", schedule.loc[schedule["kind"] == "generator", ["period", "agent", "on"]]),
    ]
    if case.lines:
        congested = tables_of.flow_table(cleared).query("congested").drop(columns="congested")
        tables.append(("congestion", congested))
    return tables


def _rule_tables(priced: Round) -> list[tuple[str, pd.DataFrame]]:
    agents = tables_of.agent_table(priced)
    kinds = agents.groupby("kind", sort=False)[["cost", "revenue", "profit"]].sum().reset_index()
    tables = [("agents", agents), ("kinds", kinds)]
    if priced.outcome.prices is not None:
        tables.append(("prices", tables_of.price_table(priced.case, priced.outcome.prices)))
    return tables


def _led_by(table: pd.DataFrame, column: str, value: object) -> pd.DataFrame:
    return table.assign(**{column: value})[[column, *table.columns]]
