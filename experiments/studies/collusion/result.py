"""The learning runs, gathered into a result."""

from collections.abc import Mapping

import pandas as pd

from gridgame.agents.games.experiment import Experiment
from gridgame.experiments.results.findings import Layout
from gridgame.experiments.results.provenance import Provenance
from gridgame.experiments.results.result import Result
from gridgame.experiments.studies.collusion.summary import Played, summarise
from gridgame.experiments.studies.collusion.tables import differences, played_tables
from gridgame.experiments.studies.collusion.text import verdict_of
from gridgame.experiments.studies.equilibria.result import attachments_of, table_warnings, title_of
from gridgame.experiments.studies.equilibria.tables import GAME_TABLES, stacked

LAYOUT = Layout(
    kind="collusion",
    tables={
        "variants": "Play once learning has stopped: means over replications, in $ a round",
        "means": "Each measure's mean over replications, with a 95% interval",
        "differences": "Variant b less variant a, paired by replication, with a 95% interval",
        "replications": "Each measure in each replication",
        "firms": "Each player's profit and forced deviation in each replication",
        "trajectory": "Money in $ a round while the players learnt, by stretch of rounds",
        "deviation": "Bids and profits around the forced deviation, which is in round 0",
        **GAME_TABLES,
    },
    shown=("variants",),
    attachments=("experiment.toml",),
)


def collusion_result(
    experiment: Experiment, played: Mapping[str, Played], provenance: Provenance
) -> Result:
    tables = stacked({name: played_tables(p, experiment.rounds) for name, p in played.items()})
    paired = differences(played)
    columns = ["measure", "a", "b", "mean", "ci_low", "ci_high"]
    tables["differences"] = pd.DataFrame(paired, columns=columns)
    return Result(
        layout=LAYOUT,
        title=title_of(experiment),
        verdict=verdict_of(experiment, played),
        summary={"variants": {k: summarise(v) for k, v in played.items()}, "differences": paired},
        tables={name: tables[name] for name in LAYOUT.tables},
        provenance=provenance,
        warnings=table_warnings(experiment, {k: v.solution.table for k, v in played.items()}),
        attachments=attachments_of(experiment),
    )
