"""One market as a program, and the meaning of its rows and columns."""

from collections.abc import Collection
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from market.bids.records import Bids
from market.case.system import Case
from market.clearing.model import Structure, compile_market
from market.clearing.network import Network
from market.clearing.shortage import load_by_bus, slacks
from market.clearing.size import reach_mw
from market.physics.assets import fill, physics_of, read_schedule, within_reach
from market.physics.conditions import Conditions
from market.prices import Prices
from market.rules import Rules
from market.schedule import Schedule, Shortage
from market.series import Array, Indices
from market.solver.program import Program, picking
from market.solver.search import relative_gap
from market.tolerance import COMMITMENT

# Once a line breaks its limit, it is watched in every period in which it is this loaded.
_NEARLY_FULL = 0.9


class MarketProblem:
    """Assets stand in order of name, so the order of a case's rows changes nothing.

    A row's tag is family·periods + period. The families are the energy balance of each island,
    then reserve, inertia, and the limit of each line.
    """

    def __init__(self, case: Case, rules: Rules, bids: Bids, absent: Collection[str] = ()) -> None:
        """Assets named in `absent` make no offer, but the requirements stay as they were."""
        self.case, self.rules, self.bids = case, rules, bids
        self.conditions = conditions = Conditions.of(case, rules)
        self.network = network = Network.of(case)
        self.periods = case.periods
        self.assets = sorted(
            (asset for asset in case.assets if asset.name not in absent), key=lambda a: a.name
        )
        self.physics = [physics_of(asset, bids[asset.name], conditions) for asset in self.assets]
        self.load_mw = load_by_bus(case)
        self.first_line_family = network.islands + 2

        scarcity = dict(case.scarcity)
        self.template = compile_market(
            Structure(
                conditions,
                tuple(physics.shape for physics in self.physics),
                tuple(network.bus_index[asset.bus] for asset in self.assets),
                tuple(network.island_of.tolist()),
                frozenset(product for product, price in scarcity.items() if price is not None),
            )
        )
        island_load = np.zeros((network.islands, self.periods))
        np.add.at(island_load, network.island_of, self.load_mw)
        system: dict[str, Array | float] = {
            "load_mw": island_load,
            "reserve_share": np.array(conditions.needs_reserve, dtype=float),
            "inertia_mws": case.inertia_required_mws,
        }
        system |= {f"{product}_scarcity": price or 0.0 for product, price in scarcity.items()}
        self.reach_mw = reach_mw(case, conditions)
        self.program = fill(self.template, self.physics, system, self.reach_mw)
        for slack in slacks(case, conditions):
            self.program.upper[self.template.columns[None, slack.name]] = slack.most.ravel()

    def columns_of(self, at: int) -> Indices:
        """Every column of one asset."""
        found = [part for (owner, _), part in self.template.columns.items() if owner == at]
        return np.sort(np.concatenate(found))

    @property
    def generators(self) -> list[int]:
        return [at for at, asset in enumerate(self.assets) if asset.kind == "generator"]

    @cached_property
    def production_columns(self) -> NDArray[np.bool_] | None:
        """The sellers' columns, whose cost the gap is a share of. None if that is all of them."""
        sellers = np.ones(self.program.columns, dtype=bool)
        for (at, name), columns in self.template.columns.items():
            sellers[columns] = name == "one" if at is None else not self.assets[at].is_buyer
        return None if sellers.all() else sellers

    def searchable(self, program: Program) -> Program:
        """The program for the search, in which no rating is far beyond any use."""
        if (spill := self.case.scarcity.energy) is not None:
            slopes = (
                p.given.get(name, 0.0) for p in self.physics for name in ("linear_cost", "slope")
            )
            if any(np.any(slope < -spill) for slope in slopes):
                # It pays to produce and spill, so all of a rating may be used.
                return program
        return within_reach(program, self.template, self.physics, self.reach_mw)

    def without_dust(self, x: Array) -> Array:
        """Drop amounts too small to tell from a rounding, so that they set no price."""
        sizes = self.program.units.copy()
        for (at, name), columns in self.template.columns.items():
            if at is not None and name.endswith(("_mw", "_mwh")):
                sizes[columns] = np.minimum(sizes[columns], self.physics[at].shape.rating_mw)
        is_dust = (np.abs(x) < COMMITMENT * sizes) & (self.program.lower <= 0)
        return np.where(is_dust, 0.0, np.where(self.program.integer, x.round(), x))

    def power_flow(self, x: Array) -> tuple[Array, Array]:
        injection = self.template.outputs @ x[: self.program.columns]
        return self.network.power_flow(injection.reshape(self.load_mw.shape) - self.load_mw)

    def with_broken_lines(self, program: Program, x: Array) -> Program:
        """Add the limits of the lines that this point overloads."""
        if not self.network.lines:
            return program
        flows, limits = np.abs(self.power_flow(x)[0]), self.network.limits_mw[:, None]
        broken = self._unwatched(program, flows > limits * (1 + 1e-9))
        watch = broken.any(axis=1, keepdims=True) & (flows > _NEARLY_FULL * limits)
        return self._with_lines(program, self._unwatched(program, watch))

    def with_full_lines(self, program: Program, x: Array, within: float = 1e-6) -> Program:
        """Add the limits of the lines that are full at this point, since they can carry a price."""
        if not self.network.lines:
            return program
        full = np.abs(self.power_flow(x)[0]) > (1 - within) * self.network.limits_mw[:, None]
        return self._with_lines(program, self._unwatched(program, full))

    def with_lines_of(self, program: Program, other: Program) -> Program:
        """Add the line limits that another program of this market has gained."""
        rows = np.flatnonzero(other.row_tags >= self.first_line_family * self.periods)
        rows = rows[~np.isin(other.row_tags[rows], program.row_tags)]
        if not len(rows):
            return program
        lines = other.keeping_rows(rows)
        matrix = lines.matrix[:, : program.columns]
        return program.with_rows(matrix, lines.row_lower, lines.row_upper, lines.row_tags)

    def _unwatched(self, program: Program, wanted: np.ndarray) -> np.ndarray:
        cells = program.row_tags - self.first_line_family * self.periods
        wanted = wanted.copy()
        wanted.flat[cells[cells >= 0]] = False
        return wanted

    def _with_lines(self, program: Program, wanted: np.ndarray) -> Program:
        lines, periods = np.nonzero(wanted)
        if not len(lines):
            return program
        tags = (self.first_line_family + lines) * self.periods + periods
        rows = sparse.csr_array(self._energy_price_matrix(tags).T) @ self.template.outputs
        unloaded = self.network.power_flow(-self.load_mw)[0][lines, periods]
        limits = self.network.limits_mw[lines]
        return program.with_rows(rows, -limits - unloaded, limits - unloaded, tags)

    def price_matrix(self, product: str, tags: Indices) -> sparse.csr_array:
        """How the duals of rows with these tags make up a price, by bus (energy) and period."""
        if product == "energy":
            return self._energy_price_matrix(tags)
        family = self.network.islands + ("reserve", "inertia").index(product)
        at = np.flatnonzero(tags // self.periods == family)
        return picking(at[np.argsort(tags[at])], len(tags))

    def _energy_price_matrix(self, tags: Indices) -> sparse.csr_array:
        network, (family, period) = self.network, np.divmod(tags, self.periods)
        is_island, is_line = family < network.islands, family >= self.first_line_family
        lines, line_of = np.unique(family[is_line] - self.first_line_family, return_inverse=True)
        membership = picking(network.island_of, network.islands).T
        weights = sparse.vstack([membership, network.shift_factors(lines)], format="csr")
        used = np.concatenate([np.flatnonzero(is_island), np.flatnonzero(is_line)])
        entries = weights[np.concatenate([family[is_island], network.islands + line_of])].tocoo()
        tag = used[entries.row]
        return sparse.csr_array(
            (entries.data, (entries.col * self.periods + period[tag], tag)),
            shape=(self.load_mw.size, len(tags)),
        )

    def prices(self, tags: Indices, duals: Array) -> Prices:
        def hourly(product: str) -> Array:
            per_period = self.price_matrix(product, tags) @ duals
            return (per_period / self.conditions.period_hours).round(11) + 0.0

        energy = hourly("energy").reshape(self.load_mw.shape)
        return Prices(
            energy=dict(zip(self.network.buses, energy, strict=True)),
            reserve=np.where(self.conditions.needs_reserve, hourly("reserve"), 0.0),
            inertia=hourly("inertia"),
        )

    def shortage(self, x: Array) -> Shortage:
        def amount(name: str, shape: tuple[int, ...]) -> Array:
            columns = self.template.columns[None, name]
            return x[columns].reshape(shape) + 0.0 if len(columns) else np.zeros(shape)

        names = ("energy_short", "energy_surplus", "reserve_short", "inertia_short")
        columns = np.concatenate([self.template.columns[None, name] for name in names])
        return Shortage(
            energy_mw=amount("energy_short", self.load_mw.shape),
            surplus_mw=amount("energy_surplus", self.load_mw.shape),
            reserve_share=amount("reserve_short", (self.periods,)),
            inertia_mws=amount("inertia_short", (self.periods,)),
            cost=float(self.program.cost[columns] @ x[columns]),
        )

    def schedule(self, x: Array, bound: float) -> Schedule:
        schedules = {
            asset.name: read_schedule(self.template, at, self.physics[at], x)
            for at, asset in enumerate(self.assets)
        }
        flows, angles = self.power_flow(x)
        row_of = {line.name: at for at, line in enumerate(self.network.lines)}
        cost = self.program.objective(x)
        bound, sellers = min(bound, cost), self.production_columns
        production = None if sellers is None else self.program.cost_of(sellers, x)
        return Schedule(
            assets={asset.name: schedules[asset.name] for asset in self.case.assets},
            flows_mw=flows[[row_of[line.name] for line in self.case.lines]],
            angles_rad=angles,
            shortage=self.shortage(x),
            bid_cost=cost,
            lower_bound=bound,
            gap=relative_gap(cost, bound, production),
        )
