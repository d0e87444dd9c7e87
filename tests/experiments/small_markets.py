"""Markets that can be solved by hand."""

from gridgame.market.assets.generator.records import Generator
from gridgame.market.assets.storage.records import Storage
from gridgame.market.assets.wind.records import WindFarm
from gridgame.market.case.case import Case
from gridgame.market.case.parts import Line, Load
from gridgame.market.design.frequency import Frequency
from tests import builders

AWKWARD_NAMES = ("<b>x</b>", r"$\frac{a$", "[red]y[/red]", "=1+1", "NA", "1", "_z")


def merit_order(load=(150,), **more):
    """At a load of 150, B sets the price at 30, the cost is 3500, and A earns 1000."""
    return builders.merit_order(list(load), **more).replace(name="merit order")


def block_offer():
    """Example 1 of Hua and Baldick (2017): B is cheap, but too large for the load of 35."""
    return builders.hua_baldick(1).replace(name="block")


def two_buses():
    """The line carries all 30 MW in period 1. In period 2 it is full, and prices are 10 and 30."""
    generators = [
        Generator(name="A", bus="west", p_max_mw=200, linear_cost=10),
        Generator(name="B", bus="east", p_max_mw=200, linear_cost=30),
    ]
    line = Line(name="tie", from_bus="west", to_bus="east", reactance_pu=0.1, limit_mw=40)
    loads = [Load(bus="east", mw=[30, 100])]
    return Case(name="two buses", generators=generators, loads=loads, lines=[line])


def inertia_market(required_mws=400, **governor):
    """A gives 300 MW·s. For more, B must idle at 70 $/h, unless the battery may sell its 100."""
    generators = [
        Generator(name="A", bus="1", p_max_mw=100, linear_cost=10, inertia_s=3),
        Generator(name="B", bus="1", p_max_mw=50, linear_cost=40, no_load_cost=70, inertia_s=4),
    ]
    battery = Storage(
        name="S",
        bus="1",
        discharge_max_mw=10,
        charge_max_mw=10,
        energy_max_mwh=10,
        energy_initial_mwh=5,
        inertia_max_s=10,
        discharge_cost=99,
        charge_cost=99,
    )
    limits = {"nominal_hz": 50, "max_rocof_hz_per_s": 0.5, "max_deviation_hz": 0.8}
    return Case(
        name="inertia",
        generators=generators,
        storage=[battery],
        loads=[Load(bus="1", mw=[50, 60])],
        frequency=Frequency(largest_loss_mw=required_mws / 50, **limits, **governor),
    )


def awkward_market():
    """Every product, a line, and names that markup, mathtext or a spreadsheet would rewrite."""
    first, second, third, formula, battery, farm, hidden = AWKWARD_NAMES
    generators = [
        Generator(name=name, bus="NA", p_max_mw=20, linear_cost=cost, no_load_cost=5, inertia_s=5)
        for name, cost in [(first, 10), (second, 20), (third, 30), (formula, 40), (hidden, 15)]
    ]
    store = inertia_market().storage[0].replace(name=battery, owner=battery, bus="=b")
    wind = WindFarm(name=farm, bus="=b", p_max_mw=10, forecast_mw=[5, 5], error_std_mw=1)
    return Case(
        name="<i>case</i>",
        generators=generators,
        storage=[store],
        wind=[wind],
        loads=[Load(bus="=b", mw=[50, 95])],
        lines=[Line(name="$x$", from_bus="NA", to_bus="=b", reactance_pu=0.1, limit_mw=85)],
        frequency=inertia_market().frequency,
    )
