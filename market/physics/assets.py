"""From assets and bids to a program, and from its solution back to schedules."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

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
_AMPLE = 16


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
    template: Template,
    assets: Sequence[Physics],
    system: Mapping[str, Array | float],
    reach_mw: float = math.inf,
) -> Program:
    """The program of a model whose block `asset[i]` was built from `assets[i]`.

    `reach_mw` is about the most power that can change hands. It guides the scaling alone.
    """
    given: dict[Key, Array | float] = {(None, name): value for name, value in system.items()}
    for at, physics in enumerate(assets):
        given |= {(at, name): value for name, value in physics.given.items()}
    program = template.fill(given)
    for at, physics in enumerate(assets):
        for name, (lower, upper) in physics.bounds.items():
            columns = template.columns[at, name]
            program.lower[columns], program.upper[columns] = lower, upper
    ratings = [min(p.shape.rating_mw, reach_mw) for p in assets if p.shape.rating_mw > 0] or [16.0]
    unit_mw = power_of_two(max(median(ratings), max(ratings) / 256) / 16)
    for (_, name), columns in template.columns.items():
        if name in _SIZES:
            program.units[columns] = _SIZES[name] * unit_mw
    return program


def oversized(assets: Sequence[Physics], reach_mw: float) -> list[int]:
    """The assets whose rating stands for "unlimited"."""
    return [at for at, each in enumerate(assets) if each.shape.rating_mw > 2 * _AMPLE * reach_mw]


def within_reach(
    program: Program,
    template: Template,
    assets: Sequence[Physics],
    reach_mw: float,
    only: Sequence[int] | None = None,
) -> Program:
    """Hold each oversized asset, or `only` these, to an ample multiple of the reach.

    A unit of 10⁹ MW that is on by a rounding error would otherwise supply a whole system.
    """
    if not (huge := oversized(assets, reach_mw) if only is None else only):
        return program
    most, matrix = _AMPLE * reach_mw, program.matrix.copy()
    lower, upper = program.lower.copy(), program.upper.copy()
    for at in huge:
        for name in ("output_mw", "discharge_mw", "charge_mw"):
            if (columns := template.columns.get((at, name))) is not None:
                lower[columns] = np.maximum(lower[columns], np.minimum(-most, upper[columns]))
                upper[columns] = np.minimum(upper[columns], np.maximum(most, lower[columns]))
        for name in ("upper_limit", "lower_limit"):
            if (rows := template.rows.get((at, name))) is not None:
                entries = slice(matrix.indptr[rows[0]], matrix.indptr[rows[-1] + 1])
                switched = program.integer[matrix.indices[entries]]
                matrix.data[entries][switched] = matrix.data[entries][switched].clip(-most, most)
    squares = program.squares
    squares = replace(
        squares, low=squares.low.clip(-most, most), high=squares.high.clip(-most, most)
    )
    return replace(program, matrix=matrix, lower=lower, upper=upper, squares=squares)


def for_relaxation(
    program: Program, template: Template, assets: Sequence[Physics], reach_mw: float
) -> Program:
    """Make the relaxed commitment of each oversized unit a quantity of ordinary size.

    A linear unit spreads its fixed costs over its whole rating, so it is on by a sliver, and that
    is counted in slivers. A squared cost stops a unit far below its rating, which can then be cut.
    """
    units, curved = program.units.copy(), []
    for at in oversized(assets, reach_mw):
        on = template.columns.get((at, "on"), np.zeros(0, np.intp))
        if np.isin(on, program.squares.switches).any():
            curved.append(at)
            continue
        for name in ("on", "start", "stop"):
            if (at, name) in template.columns:
                sliver = power_of_two(reach_mw / assets[at].shape.rating_mw)
                units[template.columns[at, name]] = sliver
    return replace(within_reach(program, template, assets, reach_mw, curved), units=units)


def read_schedule(template: Template, at: int, physics: Physics, x: Array) -> AssetSchedule:
    # Eleven decimals drop a solver's noise, unless the asset is so small that it needs more.
    decimals = 11 + max(0, -math.floor(math.log10(physics.shape.rating_mw or 1.0)))
    return physics.shape.read(lambda name: x[template.columns[at, name]].round(decimals) + 0.0)
