"""What the search found for one firm, and what its best bid does to everyone else."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gridgame.agents.incentives.search import FirmSearch
from gridgame.market.assets.records import Bids, truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.periods import period_ranges
from gridgame.market.base.series import Array
from gridgame.market.bids.caps import offer_caps
from gridgame.market.design.conditions import Conditions


@dataclass(frozen=True)
class FirmFindings:
    """The fields are the keys of `firms.<firm>` in the JSON. Money is in $."""

    gain: float
    bid: Bids
    lie: str
    truthful_profit: float
    profit: float
    # The rise in what consumers pay.
    cost_to_consumers: float
    # The fall in welfare. Where no demand responds to price, that is the rise in cost.
    cost_to_system: float
    consumer_surplus_lost: float
    noise: float
    bids_tried: int
    bids_refused: int
    first_refusal: str | None
    pivotal: bool
    # Whether a false price of the bid is as large as the offer cap allows.
    reaches_cap: bool

    @classmethod
    def of(cls, search: FirmSearch, pivotal: bool) -> Self:
        truthful, best = search.baseline, search.best
        refusals = [trial.refusal for trial in search.trials if trial.refusal]
        return cls(
            gain=search.gain,
            bid=search.bid,
            lie=_lie_in_words(search),
            truthful_profit=search.baseline_profit,
            profit=search.profit,
            cost_to_consumers=best.consumer_payment - truthful.consumer_payment,
            cost_to_system=truthful.welfare - best.welfare,
            consumer_surplus_lost=truthful.consumer_surplus - best.consumer_surplus,
            noise=search.noise,
            bids_tried=len(search.trials),
            bids_refused=len(refusals),
            first_refusal=refusals[0] if refusals else None,
            pivotal=pivotal,
            reaches_cap=_reaches_cap(search),
        )


def _reaches_cap(search: FirmSearch) -> bool:
    conditions = Conditions.of(search.best.case, search.best.rules)
    for asset in search.best.case.firms[search.firm]:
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


def _lie_in_words(search: FirmSearch) -> str:
    """Each field of the best bid that is not the truth."""
    played = search.best
    conditions, told = Conditions.of(played.case, played.rules), []
    for asset in played.case.firms[search.firm]:
        kind = kind_of(asset)
        truth = kind.stated_figures(asset, truthful_bid(asset), conditions)
        changes = []
        for name, stated in kind.stated_figures(asset, search.bid[asset.name], conditions).items():
            differs = ~np.isclose(stated, truth[name], rtol=1e-9, atol=1e-12)
            if differs.any():
                when = "" if differs.all() else f" in {period_ranges(np.flatnonzero(differs) + 1)}"
                true = _span(truth[name][differs])
                changes.append(f"{name} {_span(stated[differs])} (truly {true}){when}")
        if changes:
            told.append(f"{asset.name} bids {'; '.join(changes)}")
    return ". ".join(told)


def _span(values: Array) -> str:
    low, high = f"{values.min():z.6g}", f"{values.max():z.6g}"
    return low if low == high else f"{low} to {high}"
