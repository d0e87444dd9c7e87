"""Small cases whose answers can be found by hand."""

from agents.model import MarketModel
from market.case.assets import Generator
from market.case.system import Case, Load
from market.rules import Rules


def unit(name, p_max_mw, linear_cost=0, bus="1", **fields):
    return Generator(name=name, bus=bus, p_max_mw=p_max_mw, linear_cost=linear_cost, **fields)


def market(load, *generators, **fields):
    """`load` is MW at bus 1 (one figure, or one for each period), or a dict of those by bus."""
    by_bus = load if isinstance(load, dict) else {"1": load}
    loads = [Load(bus=bus, mw=mw if isinstance(mw, list) else [mw]) for bus, mw in by_bus.items()]
    return Case(name="test", generators=generators, loads=loads, **fields)


def merit_order(load=150, **fields):
    return market(load, unit("A", 100, 20), unit("B", 100, 30), unit("C", 100, 50), **fields)


def model_of(case, seed=0, **rules):
    return MarketModel(case, Rules(**{"gap": 1e-8} | rules), seed=seed)


def play(case, bids=None, seed=0, **rules):
    return model_of(case, seed, **rules).run_round(bids)
