"""From the exact method's schedule to the bids that earn its profit."""

from collections.abc import Iterator, Sequence

from gridgame.agents.incentives.bounds import Ceiling
from gridgame.agents.records import Round
from gridgame.agents.round import MarketState, play_round
from gridgame.market.assets.records import Asset, Bids
from gridgame.market.base.errors import InfeasibleError
from gridgame.market.bids.inducing import offering_only, undercutting
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.misreporting import GROUPS

# As shares of the offer cap: a hair under the price, clearly under it, and as low as a bid may go.
_MARGINS = (2e-6, 1e-3, 2.0)


def seed_bids(standing: Round, assets: Sequence[Asset], ceiling: Ceiling) -> Iterator[Bids]:
    """Allowed bids that should win the schedule of a bound, the simplest first."""
    schedules = ceiling.schedules
    if not schedules or (prices := standing.outcome.prices) is None:
        return
    case, rules, cap = standing.case, standing.rules, standing.rules.offer_cap or 0.0
    allowed, free = Conditions.of(case, rules), rules.replace(misreport=GROUPS)
    yield {asset.name: offering_only(asset, schedules[asset.name], allowed) for asset in assets}
    # The firm takes any price for its schedule, which shows the prices that its rivals then set.
    taking = {
        asset.name: undercutting(
            asset, schedules[asset.name], prices, _MARGINS[-1] * cap, Conditions.of(case, free)
        )
        for asset in assets
    }
    try:
        market = MarketState(ceiling.case or case, free, standing.lottery_seed)
        prices = play_round(market, {**standing.bids, **taking})[0].outcome.prices or prices
    except InfeasibleError:
        return
    for margin in _MARGINS:
        yield {
            asset.name: undercutting(asset, schedules[asset.name], prices, margin * cap, allowed)
            for asset in assets
        }
