"""A sweep's records, gathered into a result and put into words."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import version

import pandas as pd

from gridgame.agents.games.fingerprints.fingerprint import CORRECTED_SINCE, FIRST_RELEASE
from gridgame.experiments.results.provenance import record_run
from gridgame.experiments.results.result import Result
from gridgame.experiments.results.wording import counted
from gridgame.experiments.studies.simulate.remarks import tallied
from gridgame.experiments.studies.simulate.result import settings_of
from gridgame.experiments.studies.sweep.definition import Definition
from gridgame.experiments.studies.sweep.layout import LAYOUT
from gridgame.experiments.studies.sweep.measures import market_measures
from gridgame.experiments.studies.sweep.plan import Run, described
from gridgame.experiments.studies.sweep.record import RunRecord
from gridgame.experiments.studies.sweep.tables import CONFIDENCE, sweep_tables
from gridgame.market.base.spelling import listed


def sweep_result(
    sweep: Definition,
    runs: Sequence[Run],
    records: Mapping[str, RunRecord],
    command: str,
    raised: Sequence[str],
) -> Result:
    """`raised` holds the warnings that this process has already issued."""
    experiment = sweep.experiment
    tables = sweep_tables(runs, records, sweep.show)
    in_order = [records[run.key] for run in runs]
    grid = {axis.key: axis.labels for axis in sweep.axes}
    grid |= {"variant": experiment.variant_names} if experiment.variants else {}
    settings = settings_of(experiment)
    settings["sweep"] = {"grid": grid, "seeds": sweep.seeds, "last_rounds": sweep.last_rounds}
    varied = [key for key, labels in grid.items() if len(labels) > 1]
    lines = [experiment.question, *_findings(tables, varied), *_cautions(tables)]
    return Result(
        layout=LAYOUT,
        title=f"gridgame sweep: {experiment.name}",
        verdict="\n".join([_headline(len(runs), tables), *filter(None, lines)]),
        summary={
            "runs": len(runs),
            "failed": len(tables["failures"]),
            "gap": max((each.gap for each in in_order if each.gap is not None), default=None),
            "confidence": CONFIDENCE,
            "grid": grid,
            "means": tables["means"].to_dict("records"),
            "failures": tables["failures"].to_dict("records"),
        },
        tables=tables,
        provenance=record_run(
            command=command, settings=settings, seed=sweep.seeds[0], inputs=[r.key for r in runs]
        ),
        warnings=tuple(_warnings(in_order, raised)),
    )


def _headline(runs: int, tables: Mapping[str, pd.DataFrame]) -> str:
    settings, failed = len(tables["overview"]), len(tables["failures"])
    ending = f"{failed:,} failed" if failed else "none failed"
    each = f", {runs // settings:,} at each of {settings:,} settings" if settings > 1 else ""
    return f"{counted(runs, 'run')}{each}: {ending}."


def _findings(tables: Mapping[str, pd.DataFrame], varied: Sequence[str]) -> Iterator[str]:
    means = tables["means"]
    for name in tables["overview"].columns.intersection(list(market_measures()), sort=False):
        rows = means[(means["firm"] == "") & (means["measure"] == name)].to_dict("records")
        low, high = (pick(rows, key=lambda row: row["mean"]) for pick in (min, max))
        start = f"- {name.replace('_', ' ').capitalize()} ({market_measures()[name]}):"
        if len(rows) > 1 and _figure(low["mean"]) == _figure(high["mean"]):
            yield f"{start} {_figure(low['mean'])} wherever it was measured."
        elif len(rows) > 1:
            yield f"{start} lowest {_estimate(low, varied)}; highest {_estimate(high, varied)}."
        else:
            yield f"{start} {_estimate(low, varied)}."


def _estimate(row: Mapping, varied: Sequence[str]) -> str:
    words = _figure(row["mean"])
    if row["runs"] > 1:
        words += f" ± {_figure(row['ci_high'] - row['mean'])}"
    return f"{words} at {described({key: row[key] for key in varied})}" if varied else words


def _figure(value: float) -> str:
    return f"{value:z,.{4 if 5e-5 < abs(value) < 0.1 else 2}f}"


def _cautions(tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    means, results = tables["means"], tables["results"]
    if (means["runs"] > 1).any():
        yield f"Each ± is a {CONFIDENCE:.0%} interval for the mean over runs."
    elif len(means):
        yield "One run at a setting gives no interval: add seeds."
    if (results["measure"] == "gain").any():
        yield (
            "A gain is the most that a search found one firm could add by changing its last bid. "
            "It is a lower bound."
        )
    at_rest = results.loc[results["measure"] == "at_rest", "value"]
    if moving := int((at_rest == 0).sum()):
        yield f"Play was still moving at the end of {counted(moving, 'run')}: try more rounds."


def _warnings(records: Sequence[RunRecord], raised: Sequence[str]) -> Iterator[str]:
    if causes := [record.cause for record in records if record.cause is not None]:
        yield f"{counted(len(causes), 'run')} failed, which the means leave out. First: {causes[0]}"
    # Sorted, since workers finish in any order.
    yield from sorted(issued := set(raised))
    remarks = (remark for record in records for remark in record.warnings)
    yield from tallied((remark for remark in remarks if remark not in issued), "run")
    used = {pair for record in records for pair in record.versions.items()}
    first = sum(record.versions.get("gridgame") == FIRST_RELEASE for record in records)
    if first and version("gridgame") != FIRST_RELEASE:
        yield f"gridgame {FIRST_RELEASE} saved {counted(first, 'run')}. {CORRECTED_SINCE}"
    for library, count in sorted(Counter(library for library, _ in used).items()):
        if count > 1:
            versions = listed(sorted(number for name, number in used if name == library))
            yield f"the runs used {library} {versions}, which may settle ties differently"
