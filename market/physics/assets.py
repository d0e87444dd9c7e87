"""From assets and bids to a program, and from its solution back to schedules."""

from collections.abc import Mapping, Sequence
from statistics import median

from market.bids.records import Bid, GeneratorBid, StorageBid, WindBid
from market.case.assets import Asset, Generator, Storage, WindFarm
from market.physics.block import Physics
from market.physics.conditions import Conditions
from market.physics.generator import generator_physics
from market.physics.storage import storage_physics
from market.physics.wind import wind_physics
from market.schedule import AssetSchedule
from market.series import Array
from market.solver.program import Program, power_of_two
from market.solver.template import Key, Template

# The decisions that grow with the system, and their size beside that of a power.
_SIZES = {
    **dict.fromkeys(("output_mw", "discharge_mw", "charge_mw", "level_mwh"), 1.0),
    **dict.fromkeys(("energy_short", "energy_surplus"), 1.0),
    **dict.fromkeys(("inertia_short", "curve_cost"), 16.0),
}


def physics_of(asset: Asset, bid: Bid, conditions: Conditions) -> Physics:
    """Costs come from the bid alone, never from the asset."""
    if isinstance(asset, Generator) and isinstance(bid, GeneratorBid):
        return generator_physics(asset, bid, conditions)
    if isinstance(asset, Storage) and isinstance(bid, StorageBid):
        return storage_physics(asset, bid, conditions)
    if isinstance(asset, WindFarm) and isinstance(bid, WindBid):
        return wind_physics(asset, bid, conditions)
    raise TypeError(f"{asset.name} cannot make a {type(bid).__name__}")


def fill(
    template: Template, assets: Sequence[Physics], system: Mapping[str, Array | float]
) -> Program:
    """The program of a model whose block `asset[i]` was built from `assets[i]`."""
    given: dict[Key, Array | float] = {(None, name): value for name, value in system.items()}
    for at, physics in enumerate(assets):
        given |= {(at, name): value for name, value in physics.given.items()}
    program = template.fill(given)
    for at, physics in enumerate(assets):
        for name, (lower, upper) in physics.bounds.items():
            columns = template.columns[at, name]
            program.lower[columns], program.upper[columns] = lower, upper
    ratings = [physics.shape.rating_mw for physics in assets if physics.shape.rating_mw > 0]
    unit_mw = power_of_two(median(ratings or [16.0]) / 16)
    for (_, name), columns in template.columns.items():
        if name in _SIZES:
            program.units[columns] = _SIZES[name] * unit_mw
    return program


def read_schedule(template: Template, at: int, physics: Physics, x: Array) -> AssetSchedule:
    return physics.shape.read(lambda name: _without_dust(x[template.columns[at, name]]))


def _without_dust(values: Array) -> Array:
    return values.round(11) + 0.0
