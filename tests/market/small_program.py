"""Just enough algebra to state a tiny convex program and hand it straight to a solver."""

import itertools
import math

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import linprog


class Linear:
    """Coefficients by column. Column 0 is the constant."""

    __array_ufunc__ = None

    def __init__(self, terms):
        self.terms = terms

    def __add__(self, other):
        terms = dict(self.terms)
        for column, value in terms_of(other).items():
            terms[column] = terms.get(column, 0.0) + value
        return Linear(terms)

    def __mul__(self, factor):
        return Linear({column: value * factor for column, value in self.terms.items()})

    def __sub__(self, other):
        return self + other * -1

    def __rsub__(self, other):
        return self * -1 + other

    __radd__ = __add__
    __rmul__ = __mul__


def terms_of(value):
    return value.terms if isinstance(value, Linear) else {0: float(value)}


class Program:
    def __init__(self, give=0.0):
        """Every inequality may be passed by `give`."""
        self.cost, self._give = 0.0, give
        self._columns = 1
        self._zero, self._positive, self._squares, self._cones = [], [], [], []

    def variable(self, least=None, most=None):
        variable = Linear({self._columns: 1.0})
        self._columns += 1
        if least is not None:
            self.at_most(least, variable)
        if most is not None:
            self.at_most(variable, most)
        return variable

    def at_most(self, small, large):
        self._positive.append(large - small + self._give)

    def equal(self, left, right):
        self._zero.append(left - right)

    def add_square(self, factor, value, divisor=1.0):
        """Add factor · value² / divisor to the cost."""
        if not factor:
            return
        if isinstance(divisor, Linear):
            bound = self.variable(0)
            self._cones += [bound + divisor, bound - divisor, 2 * value]
            self.cost += factor * bound
        else:
            self._squares.append(math.sqrt(factor / divisor) * value)

    def minimum(self, cutoff=math.inf):
        """Return the least cost. Infinity means that nothing feasible costs less than `cutoff`."""
        cost = self._matrix([self.cost])[0]
        zero, positive = self._matrix(self._zero), self._matrix(self._positive)
        # The simplex method settles feasibility, even of a problem with no interior.
        for presolve in (False, True):
            linear = linprog(
                cost[1:], -positive[:, 1:], positive[:, 0], zero[:, 1:], -zero[:, 0],
                bounds=(None, None), method="highs-ds",
                options={"presolve": presolve, "primal_feasibility_tolerance": 1e-10},
            )  # fmt: skip
            if linear.status in (0, 2):
                break
        if linear.status == 2:
            return math.inf
        assert linear.status == 0, linear.message
        if linear.fun + cost[0] >= cutoff:
            return math.inf
        if not self._squares and not self._cones:
            return linear.fun + cost[0]
        return self._conic_minimum(cost, zero, positive)

    def _conic_minimum(self, cost, zero, positive):
        squares = self._matrix(self._squares)
        hessian = 2 * squares.T @ squares
        rows = np.vstack([zero, positive, self._matrix(self._cones)])
        cones = [clarabel.ZeroConeT(len(zero)), clarabel.NonnegativeConeT(len(positive))]
        cones += [clarabel.SecondOrderConeT(3)] * (len(self._cones) // 3)
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        # Long steps sometimes cycle on these degenerate problems.
        for accuracy, step in itertools.product((1e-11, 1e-9, 1e-8, 1e-7), (0.99, 0.7)):
            settings.max_step_fraction = step
            settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = accuracy
            solution = clarabel.DefaultSolver(
                sparse.csc_matrix(np.triu(hessian[1:, 1:])), cost[1:] + hessian[0, 1:],
                sparse.csc_matrix(-rows[:, 1:]), rows[:, 0], cones, settings,
            ).solve()  # fmt: skip
            if solution.status == clarabel.SolverStatus.Solved:
                return solution.obj_val + cost[0] + hessian[0, 0] / 2
        raise AssertionError(f"the oracle's own solve ended in {solution.status}")

    def _matrix(self, rows):
        # A spare column, so that a program with no variables is still a program.
        matrix = np.zeros((len(rows), self._columns + 1))
        for index, row in enumerate(rows):
            for column, value in terms_of(row).items():
                matrix[index, column] = value
        return matrix
