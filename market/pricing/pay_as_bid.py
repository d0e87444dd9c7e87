"""No prices: each asset is paid its accepted bid."""

from gridgame.market.assets.registry import kind_of
from gridgame.market.clearing.commit import Cleared
from gridgame.market.pricing.result import Pricing


def price(cleared: Cleared) -> Pricing:
    return Pricing(side_payments=accepted_bids(cleared))


def accepted_bids(cleared: Cleared) -> dict[str, float]:
    """What each asset's schedule costs by its own bid."""
    problem, schedules = cleared.problem, cleared.schedule.assets
    return {
        asset.name: float(
            kind_of(asset)
            .cost(asset, problem.bids[asset.name], schedules[asset.name], problem.conditions)
            .sum()
        )
        for asset in problem.case.assets
    }
