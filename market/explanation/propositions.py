"""The paper's three propositions and its nodal theorem, as they hold in our model."""

from collections.abc import Iterator, Sequence

import numpy as np

from market.bids.records import GeneratorBid
from market.case.assets import Generator
from market.clearing.commit import Cleared
from market.explanation.conditions import MARGINAL_COST
from market.explanation.records import BindingLimit, Breakdown
from market.prices import Prices
from market.pricing.restricted import posted_duals
from market.series import by_period


def nodal_theorem(
    cleared: Cleared, prices: Prices, t: int, bus: str
) -> tuple[Breakdown, list[BindingLimit]]:
    """The price at the island's reference bus, plus a part for each full line; and those lines."""
    problem, face = cleared.problem, posted_duals(cleared)
    network, duals = problem.network, face.duals / problem.conditions.period_hours
    at = network.bus_index[bus]
    reference = network.buses[int(np.argmax(network.island_of == network.island_of[at]))]
    weights = problem.price_matrix("energy", face.tags)[[at * problem.periods + t]].toarray()[0]
    flows = np.abs(problem.power_flow(cleared.x)[0][:, t])
    parts = {f"energy at bus {reference}": float(prices.energy[reference][t])}
    limits = []
    for index in np.flatnonzero(flows > network.limits_mw - 1e-6):
        row = face.tags == (problem.first_line_family + index) * problem.periods + t
        name = network.lines[index].name
        parts[f"congestion on {name}"] = float(weights[row] @ duals[row])
        limits.append(BindingLimit(name, "line limit", float(np.abs(duals[row]).sum())))
    return Breakdown("energy", "nodal theorem", "", float(prices.energy[bus][t]), parts), limits


def propositions(
    cleared: Cleared, prices: Prices, t: int, bus: str, own: Sequence[Breakdown]
) -> Iterator[Breakdown]:
    """Each price as a weighted mean of the running generators' conditions."""
    problem, conditions = cleared.problem, cleared.problem.conditions
    mean, spread = conditions.error_mean_mw[t], conditions.error_std_mw[t]
    units = {a.name: a for a in problem.assets if isinstance(a, Generator)}

    def cost(name: str, field: str) -> float:
        bid = problem.bids[name]
        assert isinstance(bid, GeneratorBid)
        return float(by_period(getattr(bid, field), problem.periods)[t])

    for number, product in enumerate(("energy", "reserve", "inertia"), 1):
        members = [each for each in own if each.product == product and each.subject in units]
        if product == "inertia":
            weights = [units[m.subject].inertia_s * units[m.subject].rating_mw for m in members]
        else:
            # The printed formulas divide by c2, so only units that have one can take part.
            members = [each for each in members if cost(each.subject, "quadratic_cost") > 0]
            weights = [0.5 / cost(each.subject, "quadratic_cost") for each in members]
        if not members:
            continue
        price = prices.of(product, bus)[t]
        total, parts = sum(weights), dict[str, float]()
        for member, weight in zip(members, weights, strict=True):
            plan, name = cleared.schedule.assets[member.subject], member.subject
            output, share = plan.energy_mw[t], plan.reserve_share[t]
            terms = {}
            if product == "energy":
                terms["linear costs"] = weight * cost(name, "linear_cost")
                terms["demand left to these units"] = output
                terms["mean forecast error"] = mean * share
            elif product == "reserve":
                asked = mean * cost(name, "linear_cost") + cost(name, "reserve_price")
                terms["linear costs"] = weight * asked
                terms["mean error times output"] = mean * output
                terms["mean square error"] = (mean**2 + spread**2) * share
            terms |= {k: weight * part for k, part in member.parts.items() if k != MARGINAL_COST}
            if product == "energy" and price != member.price:
                terms["congestion"] = weight * (price - member.price)
            for label, term in terms.items():
                parts[label] = parts.get(label, 0.0) + float(term / total)
        yield Breakdown(product, f"proposition {number}", "", float(price), parts)
