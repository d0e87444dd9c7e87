"""Vickrey-Clarke-Groves: each firm is paid its accepted bid, and all that its presence saves."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gridgame.market.assets.records import AssetSchedule, Bid, Bids
from gridgame.market.base.errors import InfeasibleError
from gridgame.market.case.case import Case
from gridgame.market.clearing.commit import Cleared, least_cost
from gridgame.market.clearing.merit_order import merit_order
from gridgame.market.clearing.problem import MarketProblem
from gridgame.market.design.rules import Rules
from gridgame.market.pricing.pay_as_bid import accepted_bids
from gridgame.market.pricing.result import Pricing
from gridgame.market.products.registry import PRODUCTS


class CostWithout(NamedTuple):
    cost: float
    lower_bound: float
    timed_out: bool


def price(cleared: Cleared) -> Pricing:
    problem, schedule = cleared.problem, cleared.schedule
    case = problem.case
    payments, error = accepted_bids(cleared), schedule.bid_cost - schedule.lower_bound
    bound, stopped = error, []
    for firm, assets in case.firms.items():
        if all(_is_idle(schedule.assets[a.name]) and not payments[a.name] for a in assets):
            continue
        cost, lower_bound, timed_out = cost_without(case, problem.rules, problem.bids, firm)
        bound = max(bound, cost - lower_bound)
        stopped += [firm] * timed_out
        # The rule pays firms. Splitting by rating only gives each asset a line in the accounts.
        ratings = np.array([max(asset.rating_mw, 1e-9) for asset in assets])
        for asset, share in zip(assets, ratings / ratings.sum(), strict=True):
            payments[asset.name] += float(share) * (cost - schedule.bid_cost)
    warnings = []
    if stopped:
        warnings.append(
            f"The time limit stopped the clearing without {', '.join(stopped)}, so the VCG "
            f"payments are not exact: each may be off by ${bound:,.2f}."
        )
    return Pricing(side_payments=payments, bound=bound, warnings=tuple(warnings))


def cost_without(case: Case, rules: Rules, bids: Bids, firm: str) -> CostWithout:
    """The bid cost of the market without a firm's offers."""
    others = tuple((asset.name, bids[asset.name]) for asset in case.assets if asset.owner != firm)
    return _cost_of(case.without_costs(), rules, firm, others)


# A firm's own bid plays no part, so a search over its bids asks the same question each time.
@lru_cache(maxsize=128)
def _cost_of(
    case: Case, rules: Rules, firm: str, others: tuple[tuple[str, Bid], ...]
) -> CostWithout:
    absent = [asset.name for asset in case.firms[firm]]
    problem = MarketProblem(case, rules, dict(others), absent)
    if merit := merit_order(problem):
        return CostWithout(merit.schedule.bid_cost, merit.schedule.lower_bound, False)
    solution = least_cost(problem)
    if solution is None:
        raise InfeasibleError(
            f"{firm} is pivotal: the market cannot clear without it, so its VCG payment has no "
            "bound. Set [scarcity] prices for energy, reserve and inertia in case.toml."
        )
    return CostWithout(solution.value, solution.bound, solution.timed_out)


def _is_idle(schedule: AssetSchedule) -> bool:
    return not any(schedule.sold(product).any() for product in PRODUCTS)
