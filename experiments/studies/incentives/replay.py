"""The files that hold the bids found, and the commands that clear them again."""

import shlex
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from gridgame.agents.incentives.search import FirmSearch
from gridgame.agents.records import Round
from gridgame.experiments.results.result import Result
from gridgame.experiments.studies.provenance import CaseSource, record_study
from gridgame.market.design.rules import Rules
from gridgame.market.io.offers import offers_text

# Stands for the results folder until one is known.
FOLDER = "DIR"
UNSAVED = f"To replay a bid, save the results with --out {FOLDER}, and run for example:"
_SAVED = "Each bid is saved as an offers file. To replay one, run for example:"


def saved_offers(search: FirmSearch) -> str:
    played = search.best
    return offers_text(search.assets, played.bids, _rules_to_repeat(played), played.lottery_seed)


def replay_command(source: CaseSource, played: Round, file: str) -> str:
    """The file carries the offer cap, which `clear` has no option for."""
    rules, offers = _rules_to_repeat(played).replace(offer_cap=None), f"{FOLDER}/{file}"
    seed = played.lottery_seed
    return record_study("clear", source, played.case, rules, seed=seed, offers=offers).command


def in_folder(result: Result, folder: Path) -> Result:
    """The result with its commands pointing at the folder in which it is saved."""

    def pointed(text: str) -> str:
        for file in result.attachments:
            path = shlex.quote(str(folder / file))
            text = text.replace(f"--offers {FOLDER}/{file}", f"--offers {path}")
        return text

    firms: Mapping[str, Any] = {
        name: facts | {"replay": facts["replay"] and pointed(facts["replay"])}
        for name, facts in result.summary["firms"].items()
    }
    verdict = pointed(result.verdict).replace(UNSAVED, _SAVED)
    return replace(result, verdict=verdict, summary={**result.summary, "firms": firms})


def _rules_to_repeat(played: Round) -> Rules:
    """A time limit that the round did not reach could only cut a slower replay short."""
    was_stopped = played.outcome.schedule.gap > played.rules.gap
    return played.rules if was_stopped else played.rules.replace(time_limit=None)
