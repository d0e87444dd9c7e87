"""Proved limits on what a firm can earn under any bid, cheapest first.

C is the least cost of the market at the firm's true costs, and C₋ that without its offers. The
manual's page on incentive compatibility derives each bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gridgame.agents.records import Round
from gridgame.agents.round import MarketState, play_round
from gridgame.market.assets.records import Asset, truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.errors import InfeasibleError
from gridgame.market.base.tolerance import FEASIBILITY
from gridgame.market.bids.caps import offer_caps
from gridgame.market.clearing.commit import least_cost
from gridgame.market.clearing.problem import MarketProblem
from gridgame.market.clearing.residual import ResidualMarket, Target

_PIVOTAL = (
    "The market cannot clear without it and shortage has no price. An offer cap does not bound "
    "what it is paid, since charges add up and prices can exceed every offer."
)
_PRICE_LIMITED = (
    "It is pivotal, but in a merit order like this one no price exceeds the dearest offer. Bids on "
    "which the market cannot clear are not counted."
)


@dataclass(frozen=True)
class Ceiling:
    """The most profit that any allowed bid can earn, or None, with the proof or the reason."""

    profit: float | None
    method: str | None
    note: str
    # A difference in profit that the solvers cannot tell from none.
    tolerance: float = 0.0
    # What earns the most, where the exact method found it.
    target: Target | None = None


def profit_of(played: Round, assets: Sequence[Asset]) -> float:
    return sum(played.accounts[asset.name].profit for asset in assets)


def rounding_of(played: Round, assets: Sequence[Asset]) -> float:
    """The error in these assets' profit that the solvers' accuracy allows."""
    accounts = [played.accounts[asset.name] for asset in assets]
    return FEASIBILITY * max(sum(abs(each.revenue) + abs(each.cost) for each in accounts), 1.0)


def profit_ceiling(standing: Round, assets: Sequence[Asset], work: int) -> Ceiling:
    """The best bound for the owners of these assets, against the other bids of a round."""
    return _Prover(standing, assets).ceiling(work)


class _Prover:
    def __init__(self, standing: Round, assets: Sequence[Asset]) -> None:
        self._standing, self._assets, self._rules = standing, assets, standing.rules
        self._names = [asset.name for asset in assets]
        self._bids = {**standing.bids, **{asset.name: truthful_bid(asset) for asset in assets}}
        self._problem = MarketProblem(standing.case, standing.rules, self._bids)
        self._profit = profit_of(standing, assets)
        # Each bound is a difference of two costs of the whole market.
        whole = 1e-9 * abs(standing.outcome.schedule.bid_cost)
        self._tolerance = rounding_of(standing, assets) + whole

    def ceiling(self, work: int) -> Ceiling:
        rule = self._rules.pricing_rule
        if rule.uplift == "bid and savings":
            return self._under_vcg()
        if rule.uplift == "bid":
            return self._paid_as_bid()
        if rule.uplift == "none" and rule.is_marginal:
            return self._at_marginal_prices(work)
        return _unknown(f"No bound has been proved for {rule.name} payments.")

    def _under_vcg(self) -> Ceiling:
        if len({asset.owner for asset in self._assets}) > 1:
            return _unknown(
                "VCG protects against one firm at a time. Each member's bid can raise what the "
                "others are paid."
            )
        truthful = self._standing
        if self._bids != truthful.bids:
            state = MarketState(truthful.case, self._rules, truthful.lottery_seed)
            try:
                truthful = play_round(state, self._bids)[0]
            except InfeasibleError:
                return _unknown("VCG payments are not defined when it bids truthfully.")
        note = (
            "VCG pays a firm all that it saves the market, so no bid earns more than the truth, "
            "except by the optimality gap of a clearing."
        )
        return Ceiling(profit_of(truthful, self._assets), "vcg-incentive", note, self._tolerance)

    def _paid_as_bid(self) -> Ceiling:
        if reason := self._why_not_idle():
            return _unknown(reason)
        problem = self._problem
        without = least_cost(MarketProblem(problem.case, self._rules, self._bids, self._names))
        if without is None:
            return _unknown(_PIVOTAL)
        return self._savings(without.value, "The operator accepts no bid that asks for more than")

    def _at_marginal_prices(self, work: int) -> Ceiling:
        rules = self._rules
        market = ResidualMarket(self._problem, self._names, self._standing.outcome.schedule)
        if not rules.pricing_rule.fixes_commitment and market.has_open_commitment:
            return _unknown(
                f"Under {rules.pricing} prices fixed costs enter the price, and a sliver of "
                "capacity with a no-load cost can set it at any level."
            )
        if rules.make_whole and len(self._assets) > 1:
            return _unknown("One of its assets can be made whole for moving another's price.")
        if rules.make_whole and (reason := self._why_not_idle()):
            return _unknown(f"{reason} Make-whole payments then cover what it claims.")
        if market.rivals_may_switch():
            return _unknown(
                "A bid may change which rivals are committed, and prices jump when it does."
            )
        if (without := market.cost_without()) is not None:
            return self._against(market, without, work)
        is_limited = rules.pricing_rule.fixes_commitment and not rules.make_whole
        limited = market.with_price_limit(self._dearest_offer()) if is_limited else None
        if limited is None or (without := limited.cost_without()) is None:
            return _unknown(_PIVOTAL)
        found = self._against(limited, without, work)
        return replace(found, note=f"{found.note} {_PRICE_LIMITED}")

    def _against(self, market: ResidualMarket, cost_without: float, work: int) -> Ceiling:
        rules = self._rules
        savings = self._savings(cost_without, "Against convex rivals no bid is paid more than")
        if savings.profit is None or rules.make_whole:
            return savings
        if savings.profit <= self._profit + self._tolerance:
            return savings
        exact = market.best_response(self._profit, self._tolerance, work, rules.time_limit)
        if exact is None or (exact.bound >= savings.profit and not exact.is_closed):
            return replace(savings, target=exact.target if exact else None)
        note = "This is its optimum against residual demand, over every schedule that it could run."
        if not exact.is_closed:
            note = "The search for its optimum against residual demand stopped at this bound."
        profit = float(min(exact.bound, savings.profit))
        return Ceiling(profit, "residual-demand", note, self._tolerance, exact.target)

    def _savings(self, cost_without: float, because: str) -> Ceiling:
        """V = C₋ − C, from a cost that the rivals can reach and one that nothing can beat."""
        least = self._standing.outcome.schedule.lower_bound
        if self._bids != self._standing.bids:
            if (solved := least_cost(self._problem)) is None:
                return _unknown("The market cannot clear when it bids truthfully.")
            least = solved.bound
        note = f"{because} it saves the market, so it earns at most its VCG profit."
        return Ceiling(cost_without - least, "vcg-profit", note, self._tolerance)

    def _dearest_offer(self) -> float:
        """The most per MWh that the firm may ask, or that a rival does."""
        periods, conditions = self._problem.periods, self._problem.conditions
        stated = (
            float(kind_of(asset).energy_prices(asset, self._bids[asset.name], periods).max())
            for asset in self._problem.assets
        )
        return max(*stated, *(offer_caps(asset, conditions).energy for asset in self._assets))

    def _why_not_idle(self) -> str | None:
        for asset in self._assets:
            if not kind_of(asset).idles_for_free(asset, self._problem.conditions):
                return f"The operator may be unable to leave {asset.name} idle at no charge."
        return None


def _unknown(reason: str) -> Ceiling:
    return Ceiling(None, None, reason)
