"""Small cases whose answers can be found by hand."""

from gridgame.agents.model import MarketModel
from gridgame.market.assets.generator.records import Generator
from gridgame.market.assets.storage.records import Storage
from gridgame.market.assets.wind.records import WindFarm
from gridgame.market.case.case import Case
from gridgame.market.case.parts import Line, Load
from gridgame.market.design.frequency import Frequency
from gridgame.market.design.rules import Rules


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


def triangle(limit_mw=80):
    """150 MW at bus 3. Two thirds of bus 1's power and a third of bus 2's take the line 1-3."""
    lines = [
        Line(name="1-2", from_bus="1", to_bus="2", reactance_pu=0.1),
        Line(name="2-3", from_bus="2", to_bus="3", reactance_pu=0.1),
        Line(name="1-3", from_bus="1", to_bus="3", reactance_pu=0.1, limit_mw=limit_mw),
    ]
    return market({"3": 150}, unit("A", 200, 10), unit("B", 200, 30, bus="2"), lines=lines)


def battery(name="S", **fields):
    sizes = {"discharge_max_mw": 10, "charge_max_mw": 10, "energy_max_mwh": 10}
    return Storage(name=name, bus="1", **sizes | {"energy_initial_mwh": 0} | fields)


def farm(forecast_mw, name="W", **fields):
    return WindFarm(name=name, bus="1", forecast_mw=forecast_mw, **{"p_max_mw": 100} | fields)


def grid_of_50_hz(min_inertia_s):
    return Frequency(
        nominal_hz=50, max_rocof_hz_per_s=0.5, max_deviation_hz=0.5, min_inertia_s=min_inertia_s
    )


def scarf(load):
    """Scarf's example, as in Hogan and Ring (2003)."""
    return market(
        load,
        *(unit(f"S{n}", 16, 3, no_load_cost=53) for n in range(6)),
        *(unit(f"H{n}", 7, 2, no_load_cost=30) for n in range(5)),
        *(unit(f"M{n}", 6, 7, p_min_mw=2) for n in range(5)),
    )


def hua_baldick(example):
    """The two examples of Hua and Baldick (2017)."""
    if example == 1:
        a = unit("A", 50, 50, p_min_mw=10, startup_cost=100)
        return market(35, a, unit("B", 50, 10, p_min_mw=50, startup_cost=100))
    a = unit("A", 100, 60, ramp_mw_per_h=120)
    return market([70, 100, 170], a, unit("B", 100, 56, no_load_cost=600, ramp_mw_per_h=60))


def gains(equilibrium, test="free"):
    return {name: response.gain for name, response in equilibrium.responses[test].items()}


def outputs(played):
    return {name: plan.energy_mw.tolist() for name, plan in played.outcome.schedule.assets.items()}
