"""The equilibrium tests: would any price taker leave the operator's schedule?"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from agents.assets import AssetAgent
from agents.records import TESTS, Equilibrium, EquilibriumGap, Response, Round, Test
from market.checker import check_own_schedule
from market.clearing.network import Network
from market.clearing.shortage import slack_margins
from market.clearing.size import reach_mw
from market.physics.conditions import Conditions
from market.prices import Prices
from market.schedule import AssetSchedule
from market.series import Array


def ask_every_agent(
    agents: Iterable[AssetAgent],
    played: Round,
    prices: Prices,
    commitment_prices: Mapping[str, Array],
) -> Equilibrium:
    responses: dict[Test, dict[str, Response]] = {test: {} for test in TESTS}
    lost_opportunity, reach = {}, reach_mw(played.case, Conditions.of(played.case, played.rules))
    for agent, asset in zip(agents, played.case.assets, strict=True):
        scheduled = played.outcome.schedule.assets[asset.name]
        agent.reach_mw = reach
        answers = agent.respond(scheduled, prices, commitment_prices.get(asset.name))
        lost_opportunity[asset.name] = answers["free"].gain
        make_whole = played.accounts[asset.name].payment.side
        for test, response in answers.items():
            if response.deviates:
                cost = float(agent.cost_of(response.preferred).sum())
                check_own_schedule(played.case, played.rules, asset, response.preferred, cost)
            # κ stands in for make-whole in the third test.
            side = 0.0 if test == "compensated" else make_whole
            responses[test][asset.name] = _with_side_payment(response, side, scheduled)
    gap = EquilibriumGap(
        lost_opportunity,
        _surplus_inertia(played, prices),
        _uncollected_rent(played, prices),
        _underpriced_shortage(played, prices),
    )
    return Equilibrium(prices, commitment_prices, responses, gap)


def _with_side_payment(response: Response, side: float, scheduled: AssetSchedule) -> Response:
    """The payment is made only to an asset that keeps to its schedule."""
    kept = response.scheduled_profit + side
    response = replace(response, scheduled_profit=kept, best_profit=max(response.best_profit, kept))
    return response if response.deviates else replace(response, preferred=scheduled)


def _surplus_inertia(played: Round, prices: Prices) -> float:
    schedule = played.outcome.schedule
    met = schedule.shortage.inertia_mws + sum(plan.inertia_mws for plan in schedule.assets.values())
    surplus = np.maximum(met - played.case.inertia_required_mws, 0.0)
    return played.case.period_hours * float(prices.inertia @ surplus)


def _uncollected_rent(played: Round, prices: Prices) -> float:
    network = Network.of(played.case)
    greatest = network.greatest_rent(np.array([prices.energy[bus] for bus in network.buses]))
    return max(played.case.period_hours * greatest - played.outcome.settlement.congestion_rent, 0.0)


def _underpriced_shortage(played: Round, prices: Prices) -> float:
    """Shortage is a seller at the scarcity price, so it has a gain like any other."""
    shortage = played.outcome.schedule.shortage
    amounts = {
        "energy_short": shortage.energy_mw,
        "energy_surplus": shortage.surplus_mw,
        "reserve_short": shortage.reserve_share,
        "inertia_short": shortage.inertia_mws,
    }
    margins = slack_margins(played.case, Conditions.of(played.case, played.rules), prices)
    return sum(
        max(float((np.maximum(margin, 0.0) * slack.most - margin * amounts[slack.name]).sum()), 0.0)
        for slack, margin in margins
    )
