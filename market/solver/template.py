"""Compile a Pyomo model to matrices once, then fill in its data as often as needed.

Variables in a block named `given` are data, not decisions. They may multiply a decision or stand
alone, so new bids, loads and prices cost one sparse product instead of a rebuild.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core import Constraint, Var
from pyomo.repn import generate_standard_repn
from scipy import sparse

from gridgame.market.base.series import Array, Indices
from gridgame.market.solver.matrices import (
    by_rows,
    keeping,
    weighted_rows,
)
from gridgame.market.solver.program import UNTAGGED, Program, Squares

# The index of the asset's block (None for the model itself) and the component's name.
Key = tuple[int | None, str]


class _Affine:
    """Rows of linear expressions whose coefficients and constants are linear in the data."""

    def __init__(
        self, expressions: Sequence[Any], columns: dict[int, int], data: dict[int, int]
    ) -> None:
        one, width = len(data), len(columns)
        # Row, column, datum and factor. Column `width` holds the constants.
        terms: list[tuple[int, int, int, float]] = []
        for row, expression in enumerate(expressions):
            form = generate_standard_repn(expression, quadratic=True)
            if form.nonlinear_expr is not None:
                raise TypeError(f"not linear: {expression}")
            if form.constant:
                terms.append((row, width, one, form.constant))
            for variable, factor in zip(form.linear_vars, form.linear_coefs, strict=True):
                key = id(variable)
                terms.append((row, columns.get(key, width), data.get(key, one), factor))
            for pair, factor in zip(form.quadratic_vars, form.quadratic_coefs, strict=True):
                decision, datum = pair if id(pair[0]) in columns else reversed(pair)
                terms.append((row, columns[id(decision)], data[id(datum)], factor))

        table = np.array(terms, dtype=float).reshape(-1, 4)
        rows, cols, datums = table[:, :3].astype(np.intp).T
        factors, alone = table[:, 3], cols == width
        self._shape = (len(expressions), width)
        self._constants = sparse.csr_array(
            (factors[alone], (rows[alone], datums[alone])), shape=(len(expressions), one + 1)
        )
        cells, cell_of = np.unique(rows[~alone] * width + cols[~alone], return_inverse=True)
        self._entries = sparse.csr_array(
            (factors[~alone], (cell_of, datums[~alone])), shape=(len(cells), one + 1)
        )
        self._indices = cells % width
        self._starts = np.searchsorted(cells // width, np.arange(len(expressions) + 1))

    def matrix(self, data: Array) -> sparse.csr_array:
        whole = by_rows(self._entries @ data, self._indices, self._starts, self._shape[1])
        return keeping(whole, whole.data != 0)

    def constants(self, data: Array) -> Array:
        return self._constants @ data


@dataclass(frozen=True)
class _Layout:
    positions: dict[Key, Indices]
    by_id: dict[int, int]
    members: list[Any]
    labels: dict[Key, str | None]
    indices: dict[Key, list[Any]]

    @classmethod
    def of(cls, components: Sequence[Any]) -> "_Layout":
        positions, members, labels, indices = {}, [], {}, {}  # type: ignore[var-annotated]
        for component in components:
            block = component.parent_block()
            if block.local_name == "given":
                block = block.parent_block()
            owner = None if block.parent_block() is None else block.index()
            positions[owner, component.local_name] = len(members) + np.arange(len(component))
            labels[owner, component.local_name] = component.doc
            indices[owner, component.local_name] = list(component.keys())
            members.extend(component.values())
        return cls(
            positions,
            {id(member): at for at, member in enumerate(members)},
            members,
            labels,
            indices,
        )


class Template:
    """A compiled model. It keeps no Pyomo object and never changes, so it is safe to share."""

    def __init__(
        self,
        model: Any,
        cost: Any,
        squares: Sequence[Any],
        tagged: Sequence[Any] = (),
        outputs: Sequence[Any] = (),
    ) -> None:
        """Rows of the `tagged` constraints are tagged 0, 1, ...; `outputs` are linear forms.

        Each square has a `weight`, `base` and `switch`, and the `low` and `high` ends of its base.
        """
        variables = list(model.component_objects(Var))
        data = _Layout.of([v for v in variables if v.parent_block().local_name == "given"])
        columns = _Layout.of([v for v in variables if v.parent_block().local_name != "given"])
        rows = _Layout.of(list(model.component_objects(Constraint)))
        self.columns, self.rows, self._data = columns.positions, rows.positions, data.positions
        # The same columns by owner, and what each decision and each family of rows is called.
        self.columns_of: dict[int | None, dict[str, Indices]] = {}
        for (owner, name), positions in self.columns.items():
            self.columns_of.setdefault(owner, {})[name] = positions
        self.labels, self.indices = columns.labels | rows.labels, columns.indices | rows.indices
        self._data_size = len(data.members)

        def compiled(expressions: Sequence[Any]) -> _Affine:
            return _Affine(expressions, columns.by_id, data.by_id)

        sides = [row.to_bounded_expression(evaluate_bounds=True) for row in rows.members]
        self._bodies = compiled([body for _, body, _ in sides])
        self._row_lower, self._row_upper = _bounds([(low, high) for low, _, high in sides])
        self._lower, self._upper = _bounds([variable.bounds for variable in columns.members])
        self._integer: NDArray[np.bool_] = np.array([v.is_integer() for v in columns.members])
        self._row_tags = np.full(len(sides), UNTAGGED)
        tagged_rows = [rows.by_id[id(row)] for family in tagged for row in family.values()]
        self._row_tags[tagged_rows] = np.arange(len(tagged_rows))
        self._cost = compiled([cost])
        self._weights = compiled([square.weight for square in squares])
        no_data = np.append(np.zeros(self._data_size), 1.0)
        self._squares = Squares(
            compiled([square.base for square in squares]).matrix(no_data),
            np.zeros(len(squares)),
            np.array([columns.by_id[id(square.switch)] for square in squares], dtype=np.intp),
            np.array([square.low for square in squares], dtype=float),
            np.array([square.high for square in squares], dtype=float),
        )
        self.outputs = compiled(outputs).matrix(no_data)

    def fill(self, given: Mapping[Key, Array | float]) -> Program:
        """Return the program for these data. Its rows are those of `rows`, in place."""
        data = np.ones(self._data_size + 1)
        for key, positions in self._data.items():
            data[positions] = np.ravel(given[key])
        constants = self._bodies.constants(data)
        weights, shape = self._weights.constants(data), self._squares
        squares = Squares(shape.bases, weights, shape.switches, shape.low, shape.high)
        return Program(
            cost=weighted_rows(np.ones(1), self._cost.matrix(data)),
            lower=self._lower.copy(),
            upper=self._upper.copy(),
            integer=self._integer,
            matrix=self._bodies.matrix(data),
            row_lower=self._row_lower - constants,
            row_upper=self._row_upper - constants,
            row_tags=self._row_tags,
            squares=squares.take(np.flatnonzero(weights > 0)),
            units=np.ones(len(self._lower)),
        )


def _bounds(pairs: Sequence[tuple[float | None, float | None]]) -> tuple[Array, Array]:
    lower = np.array([-np.inf if low is None else low for low, _ in pairs], dtype=float)
    upper = np.array([np.inf if high is None else high for _, high in pairs], dtype=float)
    return lower, upper
