"""The rules of a study of one case, and how to repeat it."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from gridgame.experiments.results.provenance import Provenance, command_line, record_run
from gridgame.market.case.case import Case
from gridgame.market.design.misreporting import DEFAULT_GROUPS
from gridgame.market.design.rules import Rules

# A folder, a workbook, a bundled name, or a case built in Python.
CaseSource = Case | str | Path


def rules_among(arguments: Mapping[str, Any], but: Collection[str] = ()) -> Rules:
    """Gather the arguments of a study that are named as fields of `Rules`."""
    names = [name for name in Rules.model_fields if name in arguments and name not in but]
    return Rules(**{name: arguments[name] for name in names})


def record_study(
    command: str,
    source: CaseSource,
    case: Case,
    rules: Rules,
    *,
    seed: int,
    other_inputs: object = None,
    **options: object,
) -> Provenance:
    """Describe a study of `case`, which was loaded from `source`.

    `options` are the command's own, named as its flags are. One may replace a field of `rules`.
    """
    settings = rules.model_dump(exclude=set() if rules.offer_cap else {"offer_cap"}) | options
    flags = settings | {"seed": seed}
    flags["misreport"] = None if rules.misreport == DEFAULT_GROUPS else ",".join(rules.misreport)
    notes = []
    if isinstance(source, Case):
        source = "CASE"
        notes.append("CASE was built in Python: write it to a folder first")
    if isinstance(flags["design"], dict):
        flags["design"] = None
        notes.append("the design is no preset, so only Python can repeat it")
    return record_run(
        command="  # ".join([command_line(command, source, **flags), *notes]),
        settings={"case": case.name} | settings,
        seed=seed,
        inputs=[case, other_inputs],
    )
