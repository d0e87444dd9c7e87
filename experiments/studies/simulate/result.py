"""A game's tables, gathered into a result."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from gridgame.agents.games.experiment import Experiment, identify
from gridgame.agents.games.lineup import Lineup
from gridgame.experiments.results.intervals import CONFIDENCE, Estimate
from gridgame.experiments.results.provenance import Provenance, record_run
from gridgame.experiments.results.result import Result
from gridgame.experiments.studies.simulate.comparison import amount
from gridgame.experiments.studies.simulate.layout import LAYOUT
from gridgame.experiments.studies.simulate.means import (
    PROFITS,
    LateMeans,
    is_free_of_chance,
    late_means,
)
from gridgame.experiments.studies.simulate.remarks import tallied
from gridgame.experiments.studies.simulate.rows import price_columns
from gridgame.experiments.studies.simulate.settling import (
    convergence_of,
    least_settled,
    settling_table,
)
from gridgame.experiments.studies.simulate.tables import Gain, Ledger, round_tables
from gridgame.experiments.studies.simulate.text import title_of, verdict_of
from gridgame.market.base.errors import InputError
from gridgame.market.case.case import Case

_MARKET_MEANS = ["consumer_payment", "baseline_consumer_payment", "system_cost", "efficiency_loss"]
_WELFARE_MEANS = ["welfare", "consumer_surplus"]
_SHORTAGE_MEANS = ["lost_load_mwh", "consumer_cost"]
_CONVERGED = {True: "yes", False: "no", None: "not measured"}


def game_result(
    experiment: Experiment,
    lineups: Mapping[str, Lineup],
    ledgers: Sequence[Ledger],
    gains: Sequence[Gain],
    provenance: Provenance,
    *,
    raised: Sequence[str] = (),
    stopped_by: str | None = None,
) -> Result:
    """`ledgers` must hold at least one round. `raised` are the warnings issued so far."""
    tables = round_tables(ledgers)
    played = {name: lineup.experiment for name, lineup in lineups.items()}
    tables["settling"] = settling_table(tables, gains, played)
    tables["gains"] = pd.DataFrame(gains, columns=Gain._fields).astype(
        {"replication": int, "bids_tried": int, "screened": bool}
        | dict.fromkeys(["gain", "offer_cap", "upper_bound"], float)
    )
    exact = [
        name
        for name, lineup in lineups.items()
        if is_free_of_chance(lineup, [each for each in ledgers if each.variant == name])
    ]
    means = late_means(tables, gains, exact, experiment.rounds)
    variants = _summed_up(tables, means, ledgers[0].case)
    tables["differences"] = means.differences()
    summary = {
        "complete": stopped_by is None,
        "rounds_played": len(tables["rounds"]),
        "gap": tables["rounds"]["gap"].max(),
        "confidence": CONFIDENCE,
        "variants": variants,
        "differences": tables["differences"].to_dict("records"),
    }
    attachments = {}
    # An experiment that holds its own case has no file.
    with suppress(InputError):
        attachments["experiment.toml"] = experiment.to_toml()
    return Result(
        layout=LAYOUT,
        title=title_of(experiment),
        verdict=verdict_of(experiment, played, tables, means, stopped_by),
        summary=summary,
        tables={name: tables[name] for name in LAYOUT.tables},
        provenance=provenance,
        warnings=tuple(dict.fromkeys([*raised, *_warnings(ledgers, gains)])),
        attachments=attachments,
    )


def settings_of(experiment: Experiment) -> dict[str, Any]:
    """Return the settings that a result records, with the case by name and the rules in full."""
    named = experiment.replace(case=getattr(experiment.case, "name", experiment.case), sources={})
    settings = named.to_dict() | {"rounds": named.rounds, "replications": named.replications}
    return settings | {"rules": named.rules.model_dump()}


def provenance_of(named: Experiment, loaded: Experiment, command: str) -> Provenance:
    settings = settings_of(named)
    settings.pop("seed", None)
    recorded = record_run(command=command, settings=settings, seed=named.seed, inputs=None)
    fingerprint = identify(loaded)
    fingerprint.warn_of_edits()
    return replace(recorded, inputs_hash=fingerprint.digest)


def _summed_up(
    tables: dict[str, pd.DataFrame], means: LateMeans, case: Case
) -> dict[str, dict[str, Any]]:
    """Add the tables of variants and firms, in full and as printed, and return the summary's."""
    has_demand = any(asset.is_buyer for asset in case.assets)
    main = [*_MARKET_MEANS, *(_WELFARE_MEANS if has_demand else ())]
    printed = [*main, *(_SHORTAGE_MEANS if tables["rounds"]["shortage_cost"].any() else ())]
    both_ways = [*price_columns(case), *_WELFARE_MEANS]
    further = [*both_ways, *(f"baseline_{name}" for name in both_ways)]
    profits = [name for name in PROFITS if name in tables["profits"]]
    rows: dict[str, list[dict[str, Any]]] = {}
    summary: dict[str, dict[str, Any]] = {}

    def add(table: str, row: dict[str, Any]) -> None:
        rows.setdefault(table, []).append(row)

    for name, settling in tables["settling"].groupby("variant", sort=False):
        variant, checks, exact = str(name), convergence_of(settling), name in means.exact
        found = {each: means.of(variant, each) for each in (*main, *_SHORTAGE_MEANS)}
        row = {"state": least_settled(settling["state"])} | _columns(found) | checks
        row |= {"replications": settling["replication"].nunique(), "exact": exact}
        add("variants", {"variant": variant} | row)
        words = {each: amount(found[each], exact, "") for each in printed}
        add("estimates", {"variant": variant, "converged": _CONVERGED[checks["converged"]]} | words)
        summary[variant] = row | _columns({each: means.of(variant, each) for each in further})
        summary[variant]["firms"] = {}
        for firm, own in settling.groupby("firm", sort=False):
            found = {each: means.of(variant, each, str(firm)) for each in (*profits, "regret")}
            who, row = {"variant": variant, "firm": firm}, {"strategy": own["strategy"].iloc[0]}
            words = {key: amount(x, exact, "") if x.samples else "" for key, x in found.items()}
            add("firm_estimates", who | row | words)
            row |= {each: found[each].mean for each in profits}
            row |= {"state": least_settled(own["state"]), "could_still_gain": found["regret"].mean}
            row |= _columns(found) | convergence_of(own)
            add("firms", who | row)
            summary[variant]["firms"][firm] = row
    tables |= {name: pd.DataFrame(each) for name, each in rows.items()}
    for name in ("variants", "firms"):
        tables[name]["converged"] = tables[name]["converged"].astype("boolean")
    return summary


def _columns(found: Mapping[str, Estimate]) -> dict[str, float]:
    intervals = {
        f"{name}_{end}": getattr(each, end)
        for name, each in found.items()
        for end in ("ci_low", "ci_high")
    }
    return {name: each.mean for name, each in found.items()} | intervals


def _warnings(ledgers: Sequence[Ledger], gains: Sequence[Gain]) -> Iterator[str]:
    rounds = [rows for ledger in ledgers for rows in ledger.rows]
    yield from (text for rows in rounds for text in rows.raised)
    yield from tallied((text for rows in rounds for text in rows.warnings), "round")
    for gain in gains:
        if gain.gain is None:
            yield f"the final search for {gain.firm} failed: {gain.note}"
