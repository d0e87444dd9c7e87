"""The findings of a search for lies, in plain words."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from agents.incentives.search import FirmSearch
from agents.records import Round
from experiments.results.wording import counted, dollars, listed, period_ranges
from market.assets.generator.curves import curve_segments
from market.assets.generator.records import GeneratorBid
from market.assets.records import Asset, Bid, truthful_bid
from market.assets.registry import kind_of
from market.base.series import Array, by_period
from market.design.conditions import Conditions

_MOST_FIRMS_DESCRIBED = 10


def incentives_verdict(facts: Mapping[str, Mapping[str, Any]], truthful: Round, firms: int) -> str:
    liars = sorted((firm for firm in facts if facts[firm]["gain"]), key=lambda f: -facts[f]["gain"])
    honest = [firm for firm in facts if firm not in liars]
    searched = counted(len(facts), "firm") + (
        f" searched, of {firms}" if len(facts) < firms else ""
    )

    def cleared(names: list[str]) -> str:
        return counted(sum(facts[n]["bids_tried"] - facts[n]["bids_refused"] for n in names), "bid")

    if liars:
        total = dollars(sum(facts[firm]["gain"] for firm in liars))
        lines = [f"Not incentive compatible: lying pays for {len(liars)} of {searched}."]
        lines.append(f"The gains add up to {total} (NashConv). Each is a lower bound.")
    else:
        lines = [f"No profitable lie found among {cleared(honest)} by {searched}."]
        lines.append("A search cannot rule a lie out: one may lie among the bids not tried.")
    for firm in liars[:_MOST_FIRMS_DESCRIBED]:
        each = facts[firm]
        lines.append(
            f"- {firm} gains {dollars(each['gain'])}. {each['lie']}. Consumers pay "
            f"{_change(each['cost_to_consumers'])}, and the system costs "
            f"{_change(each['cost_to_system'])}."
        )
    if liars and honest:
        lines.append(f"For {listed(honest)}: no profitable lie found among {cleared(honest)}.")
    return "\n".join(lines + _pivotal_firms(facts, truthful))


def _pivotal_firms(facts: Mapping[str, Mapping[str, Any]], truthful: Round) -> list[str]:
    lines, cap = [], f"the offer cap of {truthful.rules.offer_cap:g} $/MWh"
    if pivotal := [firm for firm in facts if facts[firm]["pivotal"]]:
        scarcity = [f"{price:g} for {name}" for name, price in truthful.case.scarcity if price]
        bound = cap + (f" and the scarcity prices ({', '.join(scarcity)})" if scarcity else "")
        lines.append(
            f"Pivotal: {listed(pivotal, most=12)}. The requirements cannot be met without such a "
            f"firm, so no rival bounds its gain: only {bound}."
        )
    else:
        lines.append(f"No firm searched is pivotal. Bids were held to {cap}.")
    if refused := [firm for firm in facts if facts[firm]["bids_refused"]]:
        total = sum(facts[firm]["bids_refused"] for firm in refused)
        reason = facts[refused[0]]["first_refusal"].partition(" in period")[0]
        lines.append(
            f"{counted(total, 'bid')} by {listed(refused)} left the market unable to clear, and "
            f"could not be valued (the first: {reason}). With scarcity prices they might pay."
        )
    return lines


def _change(amount: float) -> str:
    if abs(amount) < 0.005:
        return "the same"
    return f"{dollars(abs(amount))} {'more' if amount > 0 else 'less'}"


def lie_in_words(search: FirmSearch) -> str:
    """Each field of the best bid that is not the truth."""
    played = search.best
    conditions, told = Conditions.of(played.case, played.rules), []
    for asset in played.case.firms[search.firm]:
        truth = _figures(asset, truthful_bid(asset), conditions)
        changes = []
        for name, stated in _figures(asset, played.bids[asset.name], conditions).items():
            differs = ~np.isclose(stated, truth[name], rtol=1e-9, atol=1e-12)
            if differs.any():
                when = "" if differs.all() else f" in {period_ranges(np.flatnonzero(differs) + 1)}"
                true = _span(truth[name][differs])
                changes.append(f"{name} {_span(stated[differs])} (truly {true}){when}")
        if changes:
            told.append(f"{asset.name} bids {'; '.join(changes)}")
    return ". ".join(told)


def _figures(asset: Asset, bid: Bid, conditions: Conditions) -> dict[str, Array]:
    periods, ranges = conditions.periods, kind_of(asset).allowed_ranges(asset, conditions)
    figures = {
        name: np.zeros(periods) + (ranges[name][1] if value is None else by_period(value, periods))
        for name, value in bid
        if name != "cost_curve"
    }
    if isinstance(bid, GeneratorBid) and bid.cost_curve:
        slopes, intercepts = curve_segments(bid, periods)
        figures["a curve with first slope"] = slopes[:, 0]
        figures["a curve with last slope"] = slopes[:, -1]
        figures["a curve with no-load cost"] = intercepts[:, 0]
    return figures


def _span(values: Array) -> str:
    low, high = f"{values.min():z.6g}", f"{values.max():z.6g}"
    return low if low == high else f"{low} to {high}"
