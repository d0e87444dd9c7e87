"""A game's tables, gathered into a result."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from gridgame.agents.games.experiment import Experiment, identify
from gridgame.experiments.results.findings import Layout
from gridgame.experiments.results.provenance import Provenance, record_run
from gridgame.experiments.results.result import Result
from gridgame.experiments.studies.simulate.remarks import tallied
from gridgame.experiments.studies.simulate.rows import price_columns
from gridgame.experiments.studies.simulate.settling import late_play, least_settled, settling_table
from gridgame.experiments.studies.simulate.tables import Gain, Ledger, round_tables
from gridgame.experiments.studies.simulate.text import title_of, verdict_of
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.errors import InputError

LAYOUT = Layout(
    kind="simulate",
    tables={
        "variants": "The market in late play, in $ a round",
        "firms": "Each firm in late play, in $ a round",
        "gains": "What firms could still gain against the others' final bids, in $ a round",
        "settling": "Whether each firm's play has come to rest",
        "rounds": "The market in each round, beside truthful play on the same draws",
        "profits": "Each agent's profit in each round, in $ at true cost",
        "bids": "Each agent's bid in each round",
        "prices": "The posted prices of each round",
    },
    shown=("variants", "firms"),
    attachments=("experiment.toml",),
)

_MARKET_MEANS = ["consumer_payment", "baseline_consumer_payment", "system_cost", "efficiency_loss"]
_WELFARE_MEANS = ["welfare", "consumer_surplus"]


def game_result(
    experiment: Experiment,
    ledgers: Sequence[Ledger],
    gains: Sequence[Gain],
    provenance: Provenance,
    *,
    raised: Sequence[str] = (),
    stopped_by: str | None = None,
) -> Result:
    """`ledgers` must hold at least one round. `raised` are the warnings issued so far."""
    tables = round_tables(ledgers)
    tables["settling"] = settling_table(tables["profits"], tables["bids"])
    tables["gains"] = pd.DataFrame(gains, columns=Gain._fields).astype(
        {"replication": int, "gain": float, "bids_tried": int, "offer_cap": float}
    )
    firms, variants = _firms(tables), _variants(tables)
    summary = {
        "complete": stopped_by is None,
        "rounds_played": len(tables["rounds"]),
        "gap": tables["rounds"]["gap"].max(),
        "variants": {
            name: row | {"firms": _records(firms[firms["variant"] == name], "firm")}
            for name, row in _records(variants, "variant").items()
        },
    }
    tables["firms"] = firms
    has_demand = any(kind_of(asset).side < 0 for asset in ledgers[0].case.assets)
    shown = [*_MARKET_MEANS, *(_WELFARE_MEANS if has_demand else ())]
    tables["variants"] = variants[["variant", "state", *shown]]
    attachments = {}
    # An experiment that holds its own case has no file.
    with suppress(InputError):
        attachments["experiment.toml"] = experiment.to_toml()
    return Result(
        layout=LAYOUT,
        title=title_of(experiment),
        verdict=verdict_of(experiment, tables, stopped_by),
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


def _late_means(table: pd.DataFrame, keys: list[str], values: list[str]) -> pd.DataFrame:
    """Average over each game's late rounds, then over replications."""
    by_game = late_play(table).groupby([*keys, "replication"], sort=False)[values].mean()
    return by_game.groupby(keys, sort=False).mean()


def _firms(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    keys, profits = ["variant", "firm"], tables["profits"]
    values = [name for name in ("profit", "baseline_profit", "realised_profit") if name in profits]
    by_round = profits.groupby([*keys, "replication", "round"], sort=False)[values].sum()
    firms = _late_means(by_round.reset_index(), keys, values)
    settling = tables["settling"].groupby(keys, sort=False)
    firms.insert(0, "strategy", settling["strategy"].first())
    firms["state"] = settling["state"].agg(least_settled)
    firms["could_still_gain"] = tables["gains"].groupby(keys)["gain"].mean()
    return firms.reset_index()


def _variants(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    both_ways = [*price_columns(), *_WELFARE_MEANS]
    figures = [*_MARKET_MEANS, *both_ways, *(f"baseline_{name}" for name in both_ways)]
    variants = _late_means(tables["rounds"], ["variant"], figures)
    variants.insert(0, "state", tables["settling"].groupby("variant")["state"].agg(least_settled))
    return variants.reset_index()


def _records(table: pd.DataFrame, key: str) -> dict[Any, dict[Any, Any]]:
    return table.set_index(key).drop(columns="variant", errors="ignore").to_dict("index")


def _warnings(ledgers: Sequence[Ledger], gains: Sequence[Gain]) -> Iterator[str]:
    rounds = [rows for ledger in ledgers for rows in ledger.rows]
    yield from (text for rows in rounds for text in rows.raised)
    yield from tallied((text for rows in rounds for text in rows.warnings), "round")
    for gain in gains:
        if gain.gain is None:
            yield f"the final search for {gain.firm} failed: {gain.note}"
