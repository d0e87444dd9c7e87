"""What the search found for one firm, and what its best bid does to everyone else."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from gridgame.agents.incentives.search import FirmSearch
from gridgame.experiments.studies.incentives.conduct import fields_in_words
from gridgame.experiments.studies.incentives.effects import explanation, rivals_gain
from gridgame.experiments.studies.incentives.replay import replay_command
from gridgame.experiments.studies.incentives.searching import Finished
from gridgame.experiments.studies.provenance import CaseSource
from gridgame.market.assets.records import Bids, truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.series import Array
from gridgame.market.bids.caps import offer_caps
from gridgame.market.design.conditions import Conditions

Verdict = Literal["proved truthful", "bracketed", "at least", "nothing proved", "unconfirmed"]


@dataclass(frozen=True)
class Simplest:
    """The simplest bid that earns most of a gain."""

    gain: float
    bid: Bids
    explanation: str
    offers_file: str


@dataclass(frozen=True)
class FirmFindings:
    """The fields are the keys of `firms.<firm>` in the JSON. Money is in $."""

    verdict: Verdict
    gain: float
    upper_bound: float | None
    bound_method: str | None
    bound_note: str
    confirmed: bool
    unconfirmed_gain: float
    # Each member's change in profit. A single firm is its own only member.
    members: dict[str, float]
    bid: Bids
    lie: str
    # These three are None without a gain.
    simplest: Simplest | None
    offers_file: str | None
    replay: str | None
    truthful_profit: float
    profit: float
    # The rise in what consumers pay.
    cost_to_consumers: float
    # The fall in welfare. Where no demand responds to price, that is the rise in cost.
    cost_to_system: float
    consumer_surplus_lost: float
    rivals_gain: float
    noise: float
    bids_tried: int
    bids_refused: int
    first_refusal: str | None
    pivotal: bool
    pivotal_in: dict[str, tuple[int, ...]]
    residual_supply_index: Array
    # Whether a false price of the bid is as large as the offer cap allows.
    reaches_cap: bool

    @classmethod
    def of(cls, finished: Finished, source: CaseSource, files: tuple[str, str]) -> Self:
        search, simpler, screens = finished
        truthful, best = search.baseline, search.best
        refusals = [trial.refusal for trial in search.trials if trial.refusal]
        members = dict.fromkeys(search.members or (search.firm,), 0.0)
        for asset in search.assets:
            name = asset.name
            members[asset.owner] += best.accounts[name].profit - truthful.accounts[name].profit
        simplest = None
        if search.gain:
            file = files[simpler.bid != search.bid]
            simplest = Simplest(simpler.gain, simpler.bid, explanation(simpler), file)
        return cls(
            verdict=_verdict(search),
            gain=search.gain,
            upper_bound=search.upper_bound,
            bound_method=search.bound_method,
            bound_note=search.bound_note,
            confirmed=search.confirmed,
            unconfirmed_gain=search.unconfirmed_gain,
            members=members,
            bid=search.bid,
            lie=fields_in_words(search),
            simplest=simplest,
            offers_file=files[0] if search.gain else None,
            replay=replay_command(source, best, files[0]) if search.gain else None,
            truthful_profit=search.baseline_profit,
            profit=search.profit,
            cost_to_consumers=best.consumer_payment - truthful.consumer_payment,
            cost_to_system=truthful.welfare - best.welfare,
            consumer_surplus_lost=truthful.consumer_surplus - best.consumer_surplus,
            rivals_gain=rivals_gain(search),
            noise=search.noise,
            bids_tried=len(search.trials),
            bids_refused=len(refusals),
            first_refusal=refusals[0] if refusals else None,
            pivotal=screens.pivotal,
            pivotal_in=screens.pivotal_in,
            residual_supply_index=screens.residual_supply_index,
            reaches_cap=_reaches_cap(search),
        )

    @property
    def is_coalition(self) -> bool:
        return len(self.members) > 1

    @property
    def least_rsi(self) -> float:
        """NaN if no period has any demand."""
        return float(np.fmin.reduce(self.residual_supply_index))


def _verdict(search: FirmSearch) -> Verdict:
    if search.upper_bound == 0:
        return "proved truthful"
    if not search.confirmed:
        return "unconfirmed"
    if search.upper_bound is not None:
        return "bracketed"
    return "at least" if search.gain else "nothing proved"


def _reaches_cap(search: FirmSearch) -> bool:
    conditions = Conditions.of(search.best.case, search.best.rules)
    for asset in search.assets:
        kind, bid, caps = kind_of(asset), search.bid[asset.name], offer_caps(asset, conditions)
        charges = [
            (kind.energy_prices(asset, bid, conditions.periods), caps.energy),
            (kind.fixed_charges(bid, conditions.periods), caps.fixed),
            *((getattr(bid, f"{name}_price", 0.0), cap) for name, cap in caps.services.items()),
        ]
        is_at_cap = any(np.abs(asked).max() >= 0.999 * cap > 0 for asked, cap in charges)
        if is_at_cap and bid != truthful_bid(asset):
            return True
    return False
