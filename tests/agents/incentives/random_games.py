"""Seeded small markets, and bids for one firm that owe nothing to the search."""

import itertools
from contextlib import suppress

import numpy as np

from gridgame.agents.round import MarketState, play_round
from gridgame.market.assets.generator.records import Generator
from gridgame.market.assets.records import truthful_bid
from gridgame.market.base.errors import InfeasibleError
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.bids.projection import nearest_allowed
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.misreporting import DEFAULT_GROUPS, GROUPS
from tests.market.random_cases import EXAMPLES, Dice, random_market

CAP = 80
_NOT_DRAWN = ("cost_curve", "cold_starts")
_RULES = [
    *[{}] * 5,
    {"make_whole": True},
    *({"pricing": name} for name in ("relaxed", "convex-hull", "pay-as-bid", "vcg")),
]


def random_game(seed):
    """Return a case that clears, its rules, and the firms that deviate."""
    for attempt in itertools.count():
        dice = Dice(f"game {seed} {attempt}")
        case, rules = random_market(f"{seed} {attempt}")
        groups = dice.one_of(*[DEFAULT_GROUPS] * 5, GROUPS, ("energy",), ("quantity",))
        rules = rules.replace(**_RULES[seed % len(_RULES)], offer_cap=CAP, misreport=groups)
        members = dice.sample(sorted(case.firms), min(len(case.firms), dice.one_of(1, 1, 1, 2)))
        case = _with_rivals(dice, case, members)
        with suppress(InfeasibleError):
            play_round(MarketState(case, rules))
            return case, rules, members


def _with_rivals(dice, case, members):
    """Most markets get convex rivals, and a dear one, so that bounds apply in many."""
    units = case.generators
    if dice.chance(0.75):
        held = {"must_run": True, "initial_hours": None}
        units = [unit if unit.owner in members else unit.replace(**held) for unit in units]
    if dice.chance(0.6):
        costs = {"linear_cost": dice.near(45, 60), "quadratic_cost": dice.near(0, 0.2)}
        bus = dice.choice(case.buses)
        units = [*units, Generator(name="R", bus=bus, p_max_mw=60, inertia_s=5, **costs)]
    if dice.chance(0.25):
        case = case.replace(demand=[EXAMPLES["demand"](dice, "D", dice.choice(case.buses), case)])
    if dice.chance(0.4):
        calm = [farm.replace(error_mean_mw=0, error_std_mw=0) for farm in case.wind]
        case = case.replace(wind=calm, frequency=None)
    return case.replace(generators=units)


def grid_of_bids(assets, conditions):
    prices, parts = (None, -CAP, 0, 9.9, 19.9, 29.9, 44.9, 59.9, CAP), (0, 0.25, 0.5, 0.75, 1)
    for price, withheld in itertools.product(prices, parts):
        yield Adjustment(energy_price=price, withhold_mw=withheld)
    for price, adder in itertools.product((None, 29.9, CAP), (-3000, -100, 100, 300, 1000, 3000)):
        yield Adjustment(energy_price=price, no_load_adder=adder)
    for size in (20, 200, 3000):
        for field in ("startup_adder", "shutdown_adder", "reserve_price", "charge_adder"):
            yield Adjustment(**{field: size})
        yield Adjustment(inertia_price=size / 200)


def sampled_bid(asset, conditions, rng):
    """Each field is the truth, or is drawn for the horizon, or for each period."""
    size, bid = max(asset.rating_mw, getattr(asset, "p_max_mw", 0)), truthful_bid(asset)
    fields = {}
    for name in type(bid).model_fields:
        if "spinning" in name and not conditions.has_spinning:
            continue
        if name in _NOT_DRAWN or rng.random() < 0.6:
            continue
        whole = name in ("min_up_h", "min_down_h", "ramp_mw_per_h") or rng.random() < 0.4
        low, high = {
            "no_load_cost": (-CAP * size / 4, CAP * size / 2),
            "startup_cost": (0, CAP * size),
            "shutdown_cost": (0, CAP * size),
            "quadratic_cost": (0, 1),
            "value_slope": (0, 4),
            "max_share": (0, 1),
            "max_inertia_s": (0, 8),
            "inertia_price": (-0.5, 2),
            "min_up_h": (0, 4),
            "min_down_h": (0, 4),
        }.get(name, (0, size) if "_mw" in name and "mwh" not in name else (-CAP, 1.3 * CAP))
        drawn = rng.uniform(low, high, conditions.periods).tolist()
        fields[name] = drawn[0] if whole else drawn
    if "linear_cost" in fields and "cost_curve" in type(bid).model_fields:
        fields["cost_curve"] = ()
    return nearest_allowed(asset, bid.replace(**fields), conditions)


def best_by_brute_force(case, rules, members, samples):
    """The most profit from the grid and from this many random bids."""
    conditions, rng = Conditions.of(case, rules), np.random.default_rng(0)
    assets = [asset for firm in members for asset in case.firms[firm]]
    bids = [
        {asset.name: change.bid(asset, conditions) for asset in assets}
        for change in grid_of_bids(assets, conditions)
        if change.is_allowed(conditions)
    ]
    bids += [{a.name: sampled_bid(a, conditions, rng) for a in assets} for _ in range(samples)]
    best = -np.inf
    for bid in {tuple(bid.values()): bid for bid in bids}.values():
        with suppress(InfeasibleError):
            accounts = play_round(MarketState(case, rules), bid)[0].accounts
            best = max(best, sum(accounts[asset.name].profit for asset in assets))
    return best
