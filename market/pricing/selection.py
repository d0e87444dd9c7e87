"""The one rule that picks posted prices from a set of valid duals."""

import numpy as np
from scipy import sparse

from market.clearing.commit import Cleared
from market.clearing.problem import MarketProblem
from market.clearing.shortage import ratings_by_bus
from market.prices import Prices
from market.pricing.marginal_offer import marginal_offers
from market.series import Array
from market.solver.dual_face import DualFace


def select_prices(cleared: Cleared, face: DualFace) -> Prices:
    """Narrow the valid duals to one set of prices, in this order.

    1. The lowest total of inertia prices, and then those nearest zero.
    2. Energy prices nearest the marginal offer, weighted by the load and capacity at each bus.
    3. Reserve prices nearest zero.
    4. Energy prices nearest the marginal offer at buses that have neither load nor assets.

    Each distance is a sum of squares, so the result is unique and finite.
    """
    problem = cleared.problem
    inertia, energy, reserve = (
        problem.price_matrix(product, face.tags) for product in ("inertia", "energy", "reserve")
    )
    if (inertia @ face.duals).any():
        face.keep_lowest(inertia.T @ np.ones(problem.periods))
    face.keep_nearest(inertia)

    offers = marginal_offers(cleared)[problem.network.island_of].ravel()
    offers *= problem.conditions.period_hours
    weights = _bus_weights(problem).ravel()
    occupied, empty = np.flatnonzero(weights), np.flatnonzero(weights == 0)
    roots = np.sqrt(weights[occupied])
    weighted = sparse.csr_array(sparse.diags_array(roots) @ energy[occupied])
    # Without a full line or an empty island, the occupied buses' prices decide the others'.
    is_decided = not len(empty) or len(face.tags) == problem.first_line_family * problem.periods
    face.keep_nearest(weighted, roots * offers[occupied], fix_duals=is_decided)
    face.keep_nearest(reserve)
    if len(empty):
        face.keep_nearest(energy[empty], offers[empty])
    return problem.prices(face.tags, face.duals)


def non_unique_periods(problem: MarketProblem, valid: DualFace) -> dict[str, tuple[int, ...]]:
    """By product, the periods (from 1) in which the posted price is one of many."""
    is_traded: dict[str, np.ndarray | bool] = {
        "energy": True,
        "reserve": np.array(problem.conditions.needs_reserve),
        "inertia": problem.case.inertia_required_mws > 0,
    }
    periods = {}
    for product, traded in is_traded.items():
        moves = valid.movable(problem.price_matrix(product, valid.tags))
        found = np.flatnonzero(moves.reshape(-1, problem.periods).any(axis=0) & traded)
        if len(found):
            periods[product] = tuple((found + 1).tolist())
    return periods


def _bus_weights(problem: MarketProblem) -> Array:
    """By bus and period. No occupied bus counts for so little that rounding would decide."""
    sizes = (
        np.abs(problem.load_mw) + ratings_by_bus(problem.case).clip(max=problem.reach_mw)[:, None]
    )
    occupied = problem.load_mw != 0
    occupied[[problem.network.bus_index[asset.bus] for asset in problem.assets]] = True
    return occupied * np.maximum(sizes / problem.reach_mw, 1e-3)
