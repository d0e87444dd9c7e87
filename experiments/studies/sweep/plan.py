"""List a sweep's runs, having checked every point of its grid."""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, product
from pathlib import Path
from typing import Any

from gridgame.agents.games.experiment import FORMAT, Experiment, identify
from gridgame.agents.games.fingerprints.fingerprint import Fingerprint
from gridgame.agents.games.lineup import Lineup
from gridgame.experiments.studies.simulate.file import experiment_from_table
from gridgame.experiments.studies.sweep.case_parameters import with_parameters
from gridgame.experiments.studies.sweep.definition import MOST_RUNS, Definition
from gridgame.experiments.studies.sweep.grid import Axis, Label, spelt
from gridgame.market.base.errors import Faults, InputError
from gridgame.market.bundled import load_case
from gridgame.market.case.case import Case

Setting = Mapping[str, Label]


@dataclass(frozen=True)
class Run:
    """One game. It holds its case and strategy files, so a worker needs no disk."""

    # A hash of all that decides its result, and of nothing else.
    key: str
    # Its key in the first release, which saw less of a strategy's code.
    first_key: str
    fingerprint: Fingerprint
    # Its value on each axis, and its variant if there are variants.
    setting: Setting
    experiment: Experiment
    seed: int
    replication: int
    last_rounds: int | None


def plan_runs(sweep: Definition, faults: Faults) -> list[Run]:
    """Return the runs, or report the faults at every point along with those found before.

    Every setting meets the same seeds, so that settings are compared on the same draws.
    """
    whole, axes = sweep.experiment, sweep.axes
    repeats = len(sweep.seeds) * whole.replications
    count = math.prod(len(axis.values) for axis in axes) * len(whole.variant_names) * repeats
    if count > MOST_RUNS:
        faults.add(f"the sweep has {count:,} runs, and the most is {MOST_RUNS:,}: split it")
        faults.raise_any()
    _note_clashes(whole, axes, faults)
    cases: dict[str, Case] = {}
    runs, markets = [], []
    points = product(*(zip(axis.values, axis.labels, strict=True) for axis in axes))
    for point, variant in product(points, whole.variant_names):
        setting = {axis.key: label for axis, (_, label) in zip(axes, point, strict=True)}
        setting |= {"variant": variant} if whole.variants else {}
        values = [(axis, value) for axis, (value, _) in zip(axes, point, strict=True)]
        with faults.caught(f"at {described(setting)}" if setting else ""):
            experiment = _experiment_at(whole.variant(variant), values, sweep.grid_file, cases)
        if faults:
            continue
        fingerprint, last = identify(experiment), sweep.last_rounds
        markets.append((setting, fingerprint.digest))
        for seed, replication in product(sweep.seeds, range(1, whole.replications + 1)):
            key, first = (
                hashlib.sha256(json.dumps([each, last, seed, replication]).encode()).hexdigest()[
                    :32
                ]
                for each in (fingerprint.digest, fingerprint.first_digest)
            )
            runs.append(Run(key, first, fingerprint, setting, experiment, seed, replication, last))
    faults.raise_any()
    _refuse_idle_axes(axes, markets)
    return runs


def described(setting: Setting) -> str:
    return ", ".join(f"{key} = {spelt(label)}" for key, label in setting.items())


def _experiment_at(
    experiment: Experiment,
    values: Sequence[tuple[Axis, Any]],
    grid_file: Path | None,
    cases: dict[str, Case],
) -> Experiment:
    of_case = [pair for pair in values if pair[0].path[0] == "case" and len(pair[0].path) > 1]
    settings = [pair for pair in values if pair not in of_case]
    # A table goes in before its keys, and a strategy before its parameters, which it would clear.
    settings.sort(key=lambda pair: (len(pair[0].path), pair[0].path[-1] != "strategy"))
    faults = Faults()
    for _, group in groupby(settings, key=lambda pair: len(pair[0].path)):
        changes = {axis.key: value for axis, value in group}
        if any(key.startswith("rules.design.") for key in changes):
            changes = {"rules.design": experiment.rules.switches.model_dump()} | changes
        with faults.caught():
            experiment = experiment.with_settings(changes)
    if grid_file is not None:
        table = {"format": FORMAT} | experiment.to_dict()
        experiment = experiment_from_table(table, grid_file, faults)
    case = experiment.case
    with faults.caught():
        if isinstance(case, str):
            case = cases[case] = cases.get(case) or load_case(case)
        if of_case:
            case = with_parameters(case, [(axis.path[1:], value) for axis, value in of_case])
    # None of these decides a run, so changing them must not cost the runs that are saved.
    experiment = experiment.replace(case=case, name="", question="", replications=1, seed=0)
    with faults.caught():
        # Building the line-up checks each firm's strategy against the changed case.
        lineup = Lineup.of(experiment)
    faults.raise_any()
    return lineup.experiment.replace(case=lineup.case, changes={})


def _note_clashes(experiment: Experiment, axes: Sequence[Axis], faults: Faults) -> None:
    for (name, table), axis in product(experiment.variants.items(), axes):
        found: Any = table
        for key in axis.path:
            found = found.get(key) if isinstance(found, Mapping) else None
        if found is not None:
            faults.add(f"both the grid and variant {name} set {axis.key}: drop one")


def _refuse_idle_axes(axes: Sequence[Axis], markets: Sequence[tuple[Setting, str]]) -> None:
    """A flat line would read as a finding, when the setting had only been overridden."""
    for axis in axes:
        along: dict[tuple[Label, ...], set[str]] = defaultdict(set)
        for setting, market in markets:
            along[tuple(label for key, label in setting.items() if key != axis.key)].add(market)
        if len(axis.values) > 1 and all(len(found) == 1 for found in along.values()):
            raise InputError(
                f"every value of {axis.key} gives the same game: the case has nothing for it to "
                "change, or another setting overrides it"
            )
