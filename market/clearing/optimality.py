"""Each asset's optimality conditions at the posted prices, term by term.

For every decision, what it earns at the margin equals its marginal cost plus the shadow prices of
the limits that it presses on. Dividing by what it sells splits a price into those parts.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridgame.market.clearing.commit import Cleared
from gridgame.market.clearing.valid_prices import ValidPrices, at_posted_prices, commitment_prices
from gridgame.market.explanation_records import HELD_AT_ZERO, BindingLimit, Breakdown
from gridgame.market.products.registry import PRODUCTS, products_in
from gridgame.market.solver.highs import Highs

MARGINAL_COST = "marginal cost"


class OptimalityConditions:
    def __init__(self, cleared: Cleared, posted: ValidPrices) -> None:
        self._cleared, self._prices = cleared, posted.chosen
        problem = self._problem = cleared.problem
        self._hours, self._slopes = problem.conditions.period_hours, cleared.at_the_margin.cost
        self._kappa = commitment_prices(cleared, posted)
        self._sold = {
            product: problem.sold_per_unit(product) for product in products_in(problem.case)
        }

        # Paid κ, an asset needs no bounds on its commitment, so their multipliers vanish.
        program = at_posted_prices(cleared, posted)
        cost, lower, upper = program.cost.copy(), program.lower.copy(), program.upper.copy()
        for at, on in problem.commitments.items():
            cost[on] -= self._hours * self._kappa[problem.assets[at].name]
            lower[on], upper[on] = -1.0, 2.0
        self._program = replace(program, cost=cost, lower=lower, upper=upper)
        solver = Highs(self._program, accuracy=1e-9)
        solver.optimum("explaining prices")
        self._duals, self._reduced = solver.row_duals, solver.reduced_costs
        self._by_column = program.matrix.tocsc()

        labels = np.empty(cleared.program.rows, dtype=object)
        for key, rows in problem.template.rows.items():
            labels[rows] = problem.template.labels[key]
        self._labels = labels[~cleared.program.is_tagged]
        activity = program.matrix @ cleared.x
        room = np.minimum(activity - program.row_lower, program.row_upper - activity)
        self._binds = (room < 1e-7) & (program.row_lower < program.row_upper)

    def breakdowns(self, t: int) -> Iterator[Breakdown]:
        """For each decision open to a running asset: the price where it stands, in parts."""
        for at, name, words, column in self._decisions(t):
            asset = self._problem.assets[at]
            own_cost = "no-load cost" if name == "on" else MARGINAL_COST
            terms = {own_cost: self._slopes[column]}
            for row, factor in self._entries(column):
                label = self._labels[row] or own_cost
                terms[label] = terms.get(label, 0.0) - factor * self._duals[row]
            if name == "on":
                terms["commitment price"] = -self._hours * self._kappa[asset.name][t]
            terms[self._bound(column)] = -self._reduced[column]
            sales = self._sales(column, t)
            prices = {each: float(self._prices.of(each, asset.bus)[t]) for each in sales}
            for product, sold in sales.items():
                parts = {label: float(term / self._hours / sold) for label, term in terms.items()}
                for other in [each for each in sales if each != product]:
                    parts[f"earnings from {other}"] = -prices[other] * sales[other] / sold
                parts = {k: part for k, part in parts.items() if k == own_cost or abs(part) > 1e-8}
                yield Breakdown(product, words, asset.name, prices[product], parts)

    def binding_limits(self, t: int) -> Iterator[BindingLimit]:
        found: dict[tuple[str, str], dict[int, float]] = {}
        for at, name, words, column in self._decisions(t):
            if name == "on":
                continue
            subject = self._problem.assets[at].name
            for row, _ in self._entries(column):
                if self._labels[row] and self._binds[row]:
                    found.setdefault((subject, self._labels[row]), {})[row] = abs(self._duals[row])
            is_full = self._cleared.x[column] >= self._program.upper[column] - 1e-7
            if is_full and self._sales(column, t):
                label = self._problem.physics[at].shape.bound_words(name) or f"most {words}"
                found[subject, label] = {column: abs(self._reduced[column])}
        for (subject, limit), duals in found.items():
            yield BindingLimit(subject, limit, sum(duals.values()) / self._hours)

    def _decisions(self, t: int) -> Iterator[tuple[int, str, str, int]]:
        """Each labelled decision that a running asset is free to make in a period."""
        problem = self._problem
        for at, asset in enumerate(problem.assets):
            on = self._cleared.schedule.assets[asset.name].commitment
            for name, columns in problem.template.columns_of[at].items():
                words = problem.template.labels[at, name]
                if words and (on is None or on[t]) and problem.program.upper[columns[t]] > 0:
                    yield at, name, words, int(columns[t])

    def _sales(self, column: int, t: int) -> dict[str, float]:
        case, conditions = self._problem.case, self._problem.conditions
        return {
            product: float(sold[column])
            for product, sold in self._sold.items()
            if sold[column] and PRODUCTS[product].is_traded(case, conditions)[t]
        }

    def _entries(self, column: int) -> Iterator[tuple[int, float]]:
        span = slice(*self._by_column.indptr[column : column + 2])
        return zip(self._by_column.indices[span], self._by_column.data[span], strict=True)

    def _bound(self, column: int) -> str:
        original = self._problem.program
        if original.lower[column] == original.upper[column]:
            return "no choice"
        return HELD_AT_ZERO if self._reduced[column] > 0 else "all that it offers"
