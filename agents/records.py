"""What the agents report after a round."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from market.arguments import UnknownKeyError
from market.bids.records import Bids
from market.case.system import Case
from market.errors import unknown_name
from market.outcome import Outcome, Payment
from market.prices import Prices
from market.rules import Rules
from market.schedule import AssetSchedule
from market.series import Array

Test = Literal["fixed", "free", "compensated"]
TESTS: tuple[Test, ...] = ("fixed", "free", "compensated")


@dataclass(frozen=True)
class Account:
    """One asset's money over the horizon, at its true cost."""

    payment: Payment
    cost_by_period: Array

    @property
    def revenue(self) -> float:
        return self.payment.total

    @property
    def cost(self) -> float:
        return float(self.cost_by_period.sum())

    @property
    def profit(self) -> float:
        return self.revenue - self.cost


@dataclass(frozen=True)
class Round:
    """One checked clearing, and what it meant to each asset."""

    case: Case
    rules: Rules
    bids: Bids
    outcome: Outcome
    accounts: Mapping[str, Account]

    @property
    def total_cost(self) -> float:
        """The true cost of the schedule, shortage included."""
        costs = sum(account.cost for account in self.accounts.values())
        return costs + self.outcome.schedule.shortage.cost

    @property
    def production_cost(self) -> float:
        """The true cost of the sellers alone: without the buyers' benefit, and without shortage."""
        buyers = self._buyers
        return sum((each.cost for name, each in self.accounts.items() if name not in buyers), 0.0)

    @property
    def consumer_payment(self) -> float:
        """What the load and the buyers pay together: the sellers' revenue and congestion rent."""
        return self.from_consumers.total

    @property
    def from_consumers(self) -> Payment:
        """`consumer_payment` by product. What the load pays to a buyer stays among consumers."""
        load = self.outcome.settlement.from_load
        received = [self.accounts[name].payment for name in sorted(self._buyers)]
        return Payment(
            energy=load.energy - sum(each.energy for each in received),
            reserve=load.reserve - sum(each.reserve for each in received),
            inertia=load.inertia - sum(each.inertia for each in received),
            side=load.side - sum(each.side for each in received),
        )

    @property
    def _buyers(self) -> set[str]:
        return {unit.name for unit in self.case.generators if unit.is_buyer}


@dataclass(frozen=True)
class Response:
    """One asset's answer to the prices in one test."""

    # On the operator's schedule: with any make-whole payment, or with κ in `compensated`.
    scheduled_profit: float
    best_profit: float
    # The operator's own schedule, unless another gains more than the tolerance.
    preferred: AssetSchedule
    tolerance: float

    @property
    def gain(self) -> float:
        return self.best_profit - self.scheduled_profit

    @property
    def deviates(self) -> bool:
        return self.gain > self.tolerance


@dataclass(frozen=True)
class EquilibriumGap:
    """Cost less the Lagrangian dual value, in parts. A part is infinite if it has no bound."""

    # Each asset's `free` gain before side payments.
    lost_opportunity: Mapping[str, float]
    surplus_inertia: float
    uncollected_rent: float
    # Shortage that is priced below its scarcity price.
    shortage: float

    @property
    def total(self) -> float:
        others = self.surplus_inertia + self.uncollected_rent + self.shortage
        return sum(self.lost_opportunity.values()) + others


@dataclass(frozen=True)
class Equilibrium:
    """Whether price takers would keep to the operator's schedule."""

    prices: Prices
    # κ in $ per hour on, by generator. Empty where the rule posts none.
    commitment_prices: Mapping[str, Array]
    # By test, then by asset.
    responses: Mapping[Test, Mapping[str, Response]]
    gap: EquilibriumGap

    def holds(self, test: Test) -> bool:
        if not (isinstance(test, str) and test in TESTS):
            raise UnknownKeyError(unknown_name("test", str(test), TESTS))
        return not any(response.deviates for response in self.responses[test].values())
