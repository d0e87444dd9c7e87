"""Bids that a study is given in place of the truthful ones."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from gridgame.experiments.results.provenance import Provenance
from gridgame.experiments.studies.provenance import CaseSource, record_study
from gridgame.market.assets.records import Bids, truthful_bid
from gridgame.market.base.arguments import as_path
from gridgame.market.base.errors import Faults
from gridgame.market.base.spelling import listed
from gridgame.market.bids.given import GivenBid, as_bid, by_asset
from gridgame.market.case.case import Case
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.misreporting import DEFAULT_GROUPS
from gridgame.market.design.rules import Rules
from gridgame.market.io.offers import OffersFile, read_offers

# An offers file, or by asset a bid, an `Adjustment` or a dict of the fields that are not truthful.
GivenOffers = str | PathLike[str] | Mapping[str, GivenBid]


@dataclass(frozen=True)
class Offers:
    """Checked bids, and the rules under which to clear them."""

    case: Case
    # The study's own rules, and those with the file's cap and allowed groups.
    asked_rules: Rules
    rules: Rules
    # Only those that are not truthful.
    bids: Bids
    # What a command calls them, or None if none were given.
    source: str | None

    def record(
        self, command: str, case: CaseSource, other_inputs: object = None, **options: Any
    ) -> Provenance:
        """Describe the study. Its command leaves to the file the rules that came from there."""
        if self.source is not None:
            options["offers"], other_inputs = self.source, [other_inputs, self.bids]
        run = record_study(
            command, case, self.case, self.asked_rules, other_inputs=other_inputs, **options
        )
        asked = self.asked_rules.model_dump(mode="json")
        taken = {k: v for k, v in self.rules.model_dump(mode="json").items() if v != asked[k]}
        return replace(run, settings={**run.settings, **taken})

    def told(self, verdict: str, meaning: str) -> str:
        """The verdict, with who misreports and what that means under its headline."""
        if self.source is None:
            return verdict
        headline, _, rest = verdict.partition("\n")
        note = "The given offers are all truthful."
        if self.bids:
            note = f"The given offers misreport for {listed(list(self.bids))}. {meaning}"
        return "\n".join([headline, note, rest])


def take_offers(given: GivenOffers | None, case: Case, rules: Rules, seed: int) -> Offers:
    """Check the bids against the case. Warn if their file was made for other rules."""
    if given is None:
        return Offers(case, rules, rules, {}, None)
    if isinstance(given, Mapping):
        return Offers(case, rules, rules, _checked(given, case, rules, ""), "OFFERS")
    path = as_path("offers", given, "give an offers file, or a dict of bids by asset name")
    file = read_offers(path)
    used = rules.replace(offer_cap=file.rules.get("offer_cap"))
    if rules.misreport == DEFAULT_GROUPS:
        used = used.replace(misreport=file.rules.get("misreport", DEFAULT_GROUPS))
    bids = _checked(file.bids, case, used, str(path))
    _warn_of_other_rules(path, file, used, seed)
    return Offers(case, rules, used, bids, str(path))


def _checked(given: Mapping[str, Any], case: Case, rules: Rules, place: str) -> Bids:
    assets, conditions = {a.name: a for a in case.assets}, Conditions.of(case, rules)
    faults, bids = Faults(), {}
    for key, fields in given.items():
        with faults.caught(place):
            ((name, stated),) = by_asset({key: fields}, assets).items()
            bids[name] = as_bid(assets[name], stated, conditions)
    faults.raise_any()
    return {name: bid for name, bid in bids.items() if bid != truthful_bid(assets[name])}


def _warn_of_other_rules(path: Path, file: OffersFile, rules: Rules, seed: int) -> None:
    stated = {**file.rules, **({} if file.seed is None else {"seed": file.seed})}
    used = dict(rules) | {"seed": seed}
    differences = [
        f"{name} = {_spelt(value)} (here {_spelt(used[name])})"
        for name, value in stated.items()
        if value != used[name]
    ]
    if differences:
        warnings.warn(
            f"{path} was made for {listed(differences, most=12)}, so profits may differ from "
            "those that were reported with it.",
            stacklevel=3,
        )


def _spelt(value: object) -> str:
    return ",".join(value) if isinstance(value, tuple) else str(value).lower()
