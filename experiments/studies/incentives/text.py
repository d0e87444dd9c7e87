"""The findings of a search for lies, in plain words."""

from collections.abc import Mapping

from gridgame.agents.records import Round
from gridgame.experiments.results.wording import HALF_A_CENT, counted, dollars
from gridgame.experiments.studies.clear.case_summary import buyers_of
from gridgame.experiments.studies.incentives.firm import FirmFindings
from gridgame.market.base.spelling import listed
from gridgame.market.bids.caps import dearest_true_price

_MOST_FIRMS_DESCRIBED = 10


def incentives_verdict(found: Mapping[str, FirmFindings], truthful: Round) -> str:
    liars = sorted((firm for firm in found if found[firm].gain), key=lambda f: -found[f].gain)
    honest, firms = [firm for firm in found if firm not in liars], len(truthful.case.firms)
    searched = counted(len(found), "firm") + f" searched, of {firms}" * (len(found) < firms)
    cleared = counted(sum(found[n].bids_tried - found[n].bids_refused for n in honest), "bid")
    if liars:
        total = dollars(sum(found[firm].gain for firm in liars))
        lines = [f"Not incentive compatible: lying pays for {len(liars)} of {searched}."]
        lines.append(f"The gains add up to {total} (NashConv). Each is a lower bound.")
    else:
        lines = [f"No profitable lie found among {cleared} by {searched}."]
        lines.append("A search cannot rule a lie out: one may lie among the bids not tried.")
    for firm in liars[:_MOST_FIRMS_DESCRIBED]:
        each = found[firm]
        effects = _effects(each, has_buyers=bool(buyers_of(truthful.case)))
        lines.append(f"- {firm} gains {dollars(each.gain)}. {each.lie}. {effects}.")
    if liars and honest:
        lines.append(f"For {listed(honest)}: no profitable lie found among {cleared}.")
    return "\n".join([*lines, _what_limits_gains(found, truthful), *_refusals(found)])


def _effects(each: FirmFindings, has_buyers: bool) -> str:
    paid = f"Consumers pay {_change(each.cost_to_consumers)}"
    if not has_buyers:
        return f"{paid}, and the system costs {_change(each.cost_to_system)}"
    return (
        f"{paid}, consumer surplus is {_change(-each.consumer_surplus_lost)}, and welfare is "
        f"{_change(-each.cost_to_system)}"
    )


def _what_limits_gains(found: Mapping[str, FirmFindings], truthful: Round) -> str:
    case, offer_cap = truthful.case, truthful.rules.offer_cap or 0.0
    cap = f"the offer cap of {offer_cap:g} $/MWh"
    if pivotal := [firm for firm in found if found[firm].pivotal]:
        scarcity = [f"{price:g} for {name}" for name, price in case.scarcity if price]
        bound = cap + (f" and the scarcity prices ({', '.join(scarcity)})" if scarcity else "")
        return (
            f"Pivotal: {listed(pivotal, most=12)}. The requirements cannot be met without such a "
            f"firm, so what it gains depends on {bound}. A cap limits each charge, but charges add "
            "up, so it is no bound on a gain."
        )
    sentences, is_held = ["No firm searched is pivotal."], True
    if buyers := buyers_of(case):
        top = max(dearest_true_price(buyer, case.periods) for buyer in buyers)
        sentences.append(
            "Demand limits what a seller gains from buyers, who take less as the price rises and "
            f"value no MWh above {top:g} $/MWh."
        )
        is_held = offer_cap < top or any(each.reaches_cap for each in found.values())
    return " ".join(sentences + [f"Bids were held to {cap}."] * is_held)


def _refusals(found: Mapping[str, FirmFindings]) -> list[str]:
    if not (refused := [firm for firm in found if found[firm].bids_refused]):
        return []
    total = sum(found[firm].bids_refused for firm in refused)
    return [
        f"{counted(total, 'bid')} by {listed(refused)} left the market unable to clear, and could "
        "not be valued. With scarcity prices they might pay.",
        f"- The first: {found[refused[0]].first_refusal}",
    ]


def _change(amount: float) -> str:
    if abs(amount) < HALF_A_CENT:
        return "the same"
    return f"{dollars(abs(amount))} {'more' if amount > 0 else 'less'}"
