"""The owners. Each knows its own asset and the public prices, and nothing else."""

import mesa
import numpy as np

from agents.records import Account, Response, Test
from market.bids.cost import cost_by_period
from market.bids.records import Bid, truthful_bid
from market.case.assets import Asset
from market.errors import SolverError
from market.outcome import Payment
from market.physics.conditions import Conditions
from market.physics.own_problem import best_response
from market.prices import Prices
from market.schedule import AssetSchedule, GeneratorSchedule, StorageSchedule
from market.series import Array
from market.settlement import payment_for

# A gain counts once it is this share of the money that the agent has at stake.
RELATIVE_TOLERANCE = 1e-6


class AssetAgent(mesa.Agent):
    """A price taker whose choices are convex, so that all three tests ask it the same question."""

    def __init__(self, model: mesa.Model, asset: Asset, conditions: Conditions) -> None:
        super().__init__(model)
        self.name = asset.name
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

        best = best_response(
            self._asset,
            self._terms(scheduled),
            self._conditions,
            prices,
            commitment=commitment,
            commitment_price=commitment_price,
        )
        tolerance = RELATIVE_TOLERANCE * self._at_stake(prices, scheduled, best.schedule)
        scheduled_profit, best_profit = profit(scheduled), profit(best.schedule)
        # A verdict needs the solver's bound to be tight, and to cover the operator's schedule.
        if abs(best.bound - max(best_profit, scheduled_profit)) > tolerance / 2:
            raise SolverError(
                f"the best response of {self.name} is not proved: it earns {best_profit:.6f}, "
                f"its schedule {scheduled_profit:.6f}, and the solver's bound is {best.bound:.6f}"
            )
        preferred = best.schedule if best_profit - scheduled_profit > tolerance else scheduled
        return Response(scheduled_profit, max(best_profit, scheduled_profit), preferred, tolerance)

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
