"""Each asset's optimality conditions at the posted prices, term by term.

For every decision, what it earns at the margin equals its marginal cost plus the shadow prices of
the limits that it presses on. Dividing by what it sells splits a price into those parts.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from market.case.assets import Generator, WindFarm
from market.clearing.commit import Cleared
from market.explanation.records import BindingLimit, Breakdown
from market.prices import Prices
from market.pricing.restricted import at_posted_prices, at_the_margin, commitment_prices
from market.schedule import GeneratorSchedule
from market.solver.program import UNTAGGED
from market.solver.simplex import Simplex

MARGINAL_COST = "marginal cost"
# What each family of rows is called.
_LIMITS = {
    "upper_limit": "upper power limit",
    "lower_limit": "lower power limit",
    "share_limit": "largest share",
    "ramp_limit": "ramp limit",
    "discharge_limit": "discharge limit",
    "charge_limit": "charge limit",
    "discharge_floor": "least expected discharge",
    "charge_floor": "least expected charge",
    "discharge_reversal": "discharge limit",
    "charge_reversal": "charge limit",
    "level_floor": "lowest level",
    "level_ceiling": "highest level",
}
_LABELS = _LIMITS | {
    "level_balance": "value of stored energy",
    **dict.fromkeys(("transition", "minimum_up", "minimum_down"), "starts and stops"),
}
# Each decision's product and name, and the sign of what it sells.
_DECISIONS = {
    "output_mw": ("energy", "output", 1),
    "discharge_mw": ("energy", "discharging", 1),
    "charge_mw": ("energy", "charging", -1),
    "reserve_share": ("reserve", "share", 1),
    "discharge_share": ("reserve", "discharging share", 1),
    "charge_share": ("reserve", "charging share", -1),
    "inertia_s": ("inertia", "virtual inertia", 1),
    "on": ("inertia", "commitment", 1),
}


class OptimalityConditions:
    def __init__(self, cleared: Cleared, prices: Prices) -> None:
        self._cleared, self._prices = cleared, prices
        problem = self._problem = cleared.problem
        self._hours, self._slopes = problem.conditions.period_hours, at_the_margin(cleared).cost
        self._kappa = commitment_prices(cleared)

        # Paid κ, a generator needs no bounds on its commitment, so their multipliers vanish.
        program = at_posted_prices(cleared)
        cost, lower, upper = program.cost.copy(), program.lower.copy(), program.upper.copy()
        for at in problem.generators:
            on = problem.template.columns[at, "on"]
            cost[on] -= self._hours * self._kappa[problem.assets[at].name]
            lower[on], upper[on] = -1.0, 2.0
        self._program = replace(program, cost=cost, lower=lower, upper=upper)
        solver = Simplex(self._program, accuracy=1e-9)
        solver.optimum("explaining prices")
        self._duals, self._reduced = solver.row_duals, solver.reduced_costs
        self._by_column = program.matrix.tocsc()

        families = np.empty(cleared.program.rows, dtype=object)
        for (_, name), rows in problem.template.rows.items():
            families[rows] = name
        self._families = families[cleared.program.row_tags == UNTAGGED]
        activity = program.matrix @ cleared.x
        self._binds = np.minimum(activity - program.row_lower, program.row_upper - activity) < 1e-7

    def breakdowns(self, t: int) -> Iterator[Breakdown]:
        """For each decision open to a running asset: the price where it stands, in parts."""
        for at, name, column in self._decisions(t):
            asset, (product, decision, sign) = self._problem.assets[at], _DECISIONS[name]
            sold = float(sign)
            if product == "inertia":
                sold = asset.rating_mw * (asset.inertia_s if isinstance(asset, Generator) else 1.0)
            if not sold:
                continue
            own_cost = "no-load cost" if name == "on" else MARGINAL_COST
            terms, labels = {own_cost: self._slopes[column]}, _LABELS | {"cost_curve": own_cost}
            for row, factor in self._entries(column):
                label = labels[self._families[row]]
                terms[label] = terms.get(label, 0.0) - factor * self._duals[row]
            if name == "on":
                terms["commitment price"] = -self._hours * self._kappa[asset.name][t]
            terms[self._bound(column)] = -self._reduced[column]
            parts = {label: float(term / self._hours / sold) for label, term in terms.items()}
            parts = {k: part for k, part in parts.items() if k == own_cost or abs(part) > 1e-8}
            price = self._prices.of(product, asset.bus)
            yield Breakdown(product, decision, asset.name, float(price[t]), parts)

    def binding_limits(self, t: int) -> Iterator[BindingLimit]:
        found: dict[tuple[str, str], dict[int, float]] = {}
        for at, name, column in self._decisions(t):
            asset = self._problem.assets[at]
            level = self._problem.template.columns.get((at, "level_mwh"))
            for each in [] if name == "on" else [column, *([] if level is None else [level[t]])]:
                for row, _ in self._entries(each):
                    if self._families[row] in _LIMITS and self._binds[row]:
                        key = asset.name, _LIMITS[self._families[row]]
                        found.setdefault(key, {})[row] = abs(self._duals[row])
            if name != "on" and self._cleared.x[column] >= self._program.upper[column] - 1e-7:
                is_forecast = isinstance(asset, WindFarm) and name == "output_mw"
                label = "forecast" if is_forecast else f"most {_DECISIONS[name][1]}"
                found[asset.name, label] = {column: abs(self._reduced[column])}
        for (subject, limit), duals in found.items():
            yield BindingLimit(subject, limit, sum(duals.values()) / self._hours)

    def _decisions(self, t: int) -> Iterator[tuple[int, str, int]]:
        problem = self._problem
        for at, asset in enumerate(problem.assets):
            plan = self._cleared.schedule.assets[asset.name]
            if isinstance(plan, GeneratorSchedule) and not plan.on[t]:
                continue
            for name, (product, _, _) in _DECISIONS.items():
                if (at, name) not in problem.template.columns:
                    continue
                column = int(problem.template.columns[at, name][t])
                is_traded = product != "inertia" or problem.case.inertia_required_mws > 0
                if is_traded and problem.program.upper[column] > 0:
                    yield at, name, column

    def _entries(self, column: int) -> Iterator[tuple[int, float]]:
        span = slice(*self._by_column.indptr[column : column + 2])
        return zip(self._by_column.indices[span], self._by_column.data[span], strict=True)

    def _bound(self, column: int) -> str:
        original = self._problem.program
        if original.lower[column] == original.upper[column]:
            return "no choice"
        return "held at zero" if self._reduced[column] > 0 else "all that it offers"
