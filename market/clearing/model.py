"""The operator's problem in Pyomo. Line limits join it later, as they are needed."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from pyomo.core import Block, ConcreteModel, Constraint, NonNegativeReals, Var, quicksum

from market.physics.block import Shape, Terms
from market.physics.conditions import Conditions
from market.solver.template import Template


class Structure(NamedTuple):
    """All that compiling depends on. Bids, loads and forecasts are not part of it."""

    conditions: Conditions
    shapes: tuple[Shape, ...]
    bus_of_asset: tuple[int, ...]
    island_of_bus: tuple[int, ...]
    # The products that may go short.
    scarce: frozenset[str]


@lru_cache(maxsize=32)
def compile_market(structure: Structure) -> Template:
    """Tagged rows: energy by island, reserve, inertia. Outputs: injection by bus. All by period."""
    model = ConcreteModel()
    model.given = Block()
    # The switch of squares that are always on.
    model.one = Var(bounds=(1, 1))
    assets = _add_assets(model, structure)
    shortage_cost = _add_shortage(model, structure)
    injections = _add_energy_balance(model, structure, assets)
    _add_reserve_balance(model, structure, assets)
    _add_inertia_requirement(model, structure, assets)
    return Template(
        model,
        cost=quicksum(asset.cost for asset in assets) + shortage_cost,
        squares=[square for asset in assets for square in asset.squares],
        tagged=[model.energy_balance, model.reserve_balance, model.inertia_requirement],
        outputs=[injection for bus in injections for injection in bus],
    )


def _add_assets(model: Any, structure: Structure) -> list[Terms]:
    model.asset = Block(range(len(structure.shapes)))
    return [
        shape.build(model.asset[at], structure.conditions)
        for at, shape in enumerate(structure.shapes)
    ]


def _add_shortage(model: Any, structure: Structure) -> Any:
    periods, given = range(structure.conditions.periods), model.given

    def variables(product: str, *index: range) -> Any:
        return Var(*index, periods if product in structure.scarce else (), within=NonNegativeReals)

    buses = range(len(structure.island_of_bus))
    model.energy_short = variables("energy", buses)
    model.energy_surplus = variables("energy", buses)
    model.reserve_short = variables("reserve")
    model.inertia_short = variables("inertia")
    given.energy_scarcity, given.reserve_scarcity, given.inertia_scarcity = Var(), Var(), Var()
    return structure.conditions.period_hours * (
        given.energy_scarcity * quicksum(model.energy_short.values())
        + given.energy_scarcity * quicksum(model.energy_surplus.values())
        + given.reserve_scarcity * quicksum(model.reserve_short.values())
        + given.inertia_scarcity * quicksum(model.inertia_short.values())
    )


def _add_energy_balance(
    model: Any, structure: Structure, assets: Sequence[Terms]
) -> list[list[Any]]:
    periods, islands = range(structure.conditions.periods), structure.island_of_bus
    parts: list[list[Sequence[Any]]] = [[] for _ in islands]
    for bus, asset in zip(structure.bus_of_asset, assets, strict=True):
        parts[bus].append(asset.energy_mw)
    if "energy" in structure.scarce:
        for bus, here in enumerate(parts):
            here.append(
                [model.energy_short[bus, t] - model.energy_surplus[bus, t] for t in periods]
            )
    injections = [[quicksum(part[t] for part in here) for t in periods] for here in parts]

    members: list[list[list[Any]]] = [[] for _ in range(max(islands) + 1)]
    for island, injection in zip(islands, injections, strict=True):
        members[island].append(injection)
    model.given.load_mw = load = Var(range(len(members)), periods)
    model.energy_balance = Constraint(
        range(len(members)),
        periods,
        rule=lambda _, i, t: quicksum(bus[t] for bus in members[i]) - load[i, t] == 0,
    )
    return injections


def _add_reserve_balance(model: Any, structure: Structure, assets: Sequence[Terms]) -> None:
    periods = range(structure.conditions.periods)
    model.given.reserve_share = needed = Var(periods)
    parts = [asset.reserve_share for asset in assets]
    if "reserve" in structure.scarce:
        parts.append(model.reserve_short)
    model.reserve_balance = Constraint(
        periods, rule=lambda _, t: quicksum(part[t] for part in parts) - needed[t] == 0
    )


def _add_inertia_requirement(model: Any, structure: Structure, assets: Sequence[Terms]) -> None:
    model.given.inertia_mws = needed = Var()
    parts = [asset.inertia_mws for asset in assets]
    if "inertia" in structure.scarce:
        parts.append(model.inertia_short)
    model.inertia_requirement = Constraint(
        range(structure.conditions.periods),
        rule=lambda _, t: quicksum(part[t] for part in parts) - needed >= 0,
    )
