"""Solved games, gathered into a result."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from gridgame.agents.games.experiment import Experiment
from gridgame.agents.games.payoffs import MOST_DRAWS, PayoffTable
from gridgame.experiments.results.findings import Layout
from gridgame.experiments.results.provenance import Provenance
from gridgame.experiments.results.result import Result
from gridgame.experiments.results.wording import counted
from gridgame.experiments.studies.equilibria.summary import Solved, summarise
from gridgame.experiments.studies.equilibria.tables import GAME_TABLES, solved_tables, stacked
from gridgame.experiments.studies.equilibria.text import verdict_of
from gridgame.market.base.errors import InputError

LAYOUT = Layout(
    kind="equilibria",
    tables={
        "variants": "Equilibria, and consumer payment at Nash and coarse correlated ones, in $",
        "equilibria": "The market at each Nash equilibrium",
        "strategies": "What each player plays in each Nash equilibrium",
        "growth": "What each player could gain over all allowed bids as the menus grew, in $",
        **GAME_TABLES,
    },
    shown=("variants",),
    attachments=("experiment.toml",),
)


def equilibria_result(
    experiment: Experiment, solved: Mapping[str, Solved], provenance: Provenance
) -> Result:
    summaries = {name: summarise(each) for name, each in solved.items()}
    tables = stacked({name: solved_tables(each, summaries[name]) for name, each in solved.items()})
    return Result(
        layout=LAYOUT,
        title=title_of(experiment),
        verdict=verdict_of(solved, summaries),
        summary={"variants": summaries},
        tables={name: tables[name] for name in LAYOUT.tables},
        provenance=provenance,
        warnings=table_warnings(experiment, {k: v.solution.table for k, v in solved.items()}),
        attachments=attachments_of(experiment),
    )


def title_of(experiment: Experiment) -> str:
    return ": ".join(filter(None, [experiment.name, experiment.question]))


def attachments_of(experiment: Experiment) -> dict[str, str]:
    # An experiment that holds its own case has no file.
    with suppress(InputError):
        return {"experiment.toml": experiment.to_toml()}
    return {}


def table_warnings(experiment: Experiment, tables: Mapping[str, PayoffTable]) -> tuple[str, ...]:
    return tuple(
        f"in variant {name}: {text}" if experiment.variants else text
        for name, table in tables.items()
        for text in _warnings(table, experiment.variant(name))
    )


def _warnings(table: PayoffTable, experiment: Experiment) -> Iterator[str]:
    if experiment.variation.forecast_errors:
        yield "the table holds expected profits, so no forecast errors are sampled"
    for firm, menu in table.game.menus.items():
        if twin := next((a for at, a in enumerate(menu) if a in menu[:at]), None):
            yield (
                f"{firm}'s actions {menu[menu.index(twin)].label} and {twin.label} make the same "
                "bid: asks are clipped to the offer cap, and what an asset cannot do is left out"
            )
    if sampled := int(np.nansum(table.measure("sampled"))):
        yield (
            f"at {counted(sampled, 'profile')}, lots are drawn among too many commitments to list. "
            f"The payoffs there are means of {MOST_DRAWS} draws, whose error can make or break an "
            "equilibrium"
        )
    profiles: dict[str, int] = {}
    for text in (text for cell in table.cells for text in cell.warnings):
        profiles[text] = profiles.get(text, 0) + 1
    for text, count in sorted(profiles.items(), key=lambda pair: -pair[1])[:5]:
        yield f"at {count:,} of {counted(table.game.size, 'profile')}: {text}"
    if len(profiles) > 5:
        yield f"the profiles' clearings gave {counted(len(profiles) - 5, 'other warning')}"
