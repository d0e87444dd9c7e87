"""The owners. Each knows its own asset and the public prices, and nothing else."""

import math

import mesa
import numpy as np

from agents.records import Account, Response, Test
from market.bids.cost import cost_by_period
from market.bids.records import Bid, truthful_bid
from market.case.assets import Asset
from market.errors import SolverError
from market.outcome import Payment
from market.physics.assets import oversized, physics_of
from market.physics.conditions import Conditions
from market.physics.own_problem import best_response
from market.prices import Prices
from market.schedule import AssetSchedule, GeneratorSchedule, StorageSchedule
from market.series import Array
from market.settlement import payment_for
from market.tolerance import FEASIBILITY

# The share of an own problem's scale to which the solvers can prove its optimum.
_PROVED = 1e-8


class AssetAgent(mesa.Agent):
    """A price taker whose choices are convex, so that all three tests ask it the same question."""

    def __init__(self, model: mesa.Model, asset: Asset, conditions: Conditions) -> None:
        super().__init__(model)
        self.name = asset.name
        # About the most power that can change hands in the market, which is public.
        self.reach_mw = math.inf
        self.prepare(asset, conditions)

    def prepare(self, asset: Asset, conditions: Conditions) -> None:
        """Take in this round's forecast, initial state and public conditions."""
        self._asset, self._conditions, self._truth = asset, conditions, truthful_bid(asset)

    def bid(self) -> Bid:
        return self._truth

    def account(self, schedule: AssetSchedule, payment: Payment) -> Account:
        return Account(payment, self.cost_of(schedule))

    def cost_of(self, schedule: AssetSchedule) -> Array:
        return cost_by_period(self._asset, self._truth, schedule, self._conditions)

    def respond(
        self, scheduled: AssetSchedule, prices: Prices, commitment_price: Array | None
    ) -> dict[Test, Response]:
        """Answer the prices in each test, before any make-whole payment."""
        response = self._best(scheduled, prices)
        return {"fixed": response, "free": response, "compensated": response}

    def _terms(self, scheduled: AssetSchedule) -> Bid:
        """The costs and amounts of the agent's own problem."""
        return self._truth

    def _best(
        self,
        scheduled: AssetSchedule,
        prices: Prices,
        commitment: Array | None = None,
        commitment_price: Array | None = None,
    ) -> Response:
        hours = self._conditions.period_hours

        def profit(schedule: AssetSchedule) -> float:
            revenue = payment_for(schedule, self._asset.bus, prices, hours).total
            if commitment_price is not None and isinstance(schedule, GeneratorSchedule):
                revenue += hours * float(commitment_price @ schedule.on)
            return revenue - float(self.cost_of(schedule).sum())

        def answer(reach_mw: float) -> Response:
            best = best_response(
                self._asset,
                self._terms(scheduled),
                self._conditions,
                prices,
                commitment=commitment,
                commitment_price=commitment_price,
                reach_mw=reach_mw,
            )
            tolerance = FEASIBILITY * self._at_stake(prices, scheduled, best.schedule)
            scheduled_profit, best_profit = profit(scheduled), profit(best.schedule)
            # A verdict needs the solver's bound to be tight, and to cover the operator's schedule,
            # which may pass a limit within the tolerance.
            unproved = best.bound - max(best_profit, scheduled_profit)
            slack = (_PROVED if unproved > 0 else FEASIBILITY) * best.scale
            if abs(unproved) > max(tolerance / 2, slack):
                raise SolverError(
                    f"the best response of {self.name} is not proved: it earns {best_profit:.6f}, "
                    f"its schedule {scheduled_profit:.6f}, and the bound is {best.bound:.6f}"
                )
            tolerance = max(tolerance, 2 * unproved)
            preferred = best.schedule if best_profit - scheduled_profit > tolerance else scheduled
            return Response(
                scheduled_profit, max(best_profit, scheduled_profit), preferred, tolerance
            )

        whole = answer(math.inf)
        size_mw = max(np.abs(scheduled.energy_mw).max(), self.reach_mw)
        physics = physics_of(self._asset, self._truth, self._conditions)
        if whole.deviates or not oversized([physics], size_mw):
            return whole
        # Beside the money on a rating of 10⁹ MW, any ordinary gain would be within the tolerance.
        return answer(size_mw)

    def _at_stake(self, prices: Prices, *schedules: AssetSchedule) -> float:
        """The gross revenue and cost of the larger of these schedules, and at least a dollar."""
        hours, gross = self._conditions.period_hours, [1.0]
        for schedule in schedules:
            paid = payment_for(schedule, self._asset.bus, prices, hours)
            flows = (paid.energy, paid.reserve, paid.inertia, self.cost_of(schedule))
            gross.append(float(np.abs(flows).sum()))
        return max(gross)


class GeneratorAgent(AssetAgent):
    """The one kind of owner that also decides when to run."""

    def respond(
        self, scheduled: AssetSchedule, prices: Prices, commitment_price: Array | None
    ) -> dict[Test, Response]:
        assert isinstance(scheduled, GeneratorSchedule)
        compensated = free = self._best(scheduled, prices)
        if commitment_price is not None:
            compensated = self._best(scheduled, prices, commitment_price=commitment_price)
        fixed = self._best(scheduled, prices, commitment=scheduled.on)
        return {"fixed": fixed, "free": free, "compensated": compensated}


class StorageAgent(AssetAgent):
    """Trades energy across periods against reserve and virtual inertia."""

    def _terms(self, scheduled: AssetSchedule) -> Bid:
        if self._conditions.design.storage_inertia != "fixed":
            return self._truth
        # A fixed inertia constant is no choice, even where less than the usual was offered.
        assert isinstance(scheduled, StorageSchedule)
        return self._truth.replace(max_inertia_s=tuple(scheduled.inertia_s.tolist()))


class WindAgent(AssetAgent):
    """Sells its forecast and the inertia of its rotors."""


AGENT_TYPES = {"generator": GeneratorAgent, "storage": StorageAgent, "wind": WindAgent}
