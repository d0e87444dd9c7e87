"""A two-bus market over three half hours, with a schedule and its money worked out by hand.

Every risk is one standard deviation and the wind error is 1 ± 3 MW, so a full share needs 4 MW of
room above and 2 MW below. Each second of the battery's inertia holds 0.2 MW and 0.0001 MWh.
"""

import dataclasses
from statistics import NormalDist

import numpy as np

from gridgame.market.assets.generator.records import Generator, GeneratorSchedule
from gridgame.market.assets.records import truthful_bid
from gridgame.market.assets.storage.records import Storage, StorageSchedule
from gridgame.market.assets.wind.records import WindFarm, WindSchedule
from gridgame.market.base.record import Record
from gridgame.market.case.case import Case
from gridgame.market.case.parts import Line, Load
from gridgame.market.design.frequency import Frequency
from gridgame.market.design.rules import Rules
from gridgame.market.design.system import Risk
from gridgame.market.outcome import Outcome, Payment, Settlement
from gridgame.market.products.prices import Prices
from gridgame.market.schedule import Schedule, Shortage

ONE_SIGMA = NormalDist().cdf(-1)


def arrays(*rows):
    return [np.array(row, dtype=float) for row in rows]


def by_product(*rows):
    return dict(zip(("energy", "reserve", "inertia"), arrays(*rows), strict=True))


def hand_case():
    base = Generator(
        name="base", bus="1", p_min_mw=10, p_max_mw=100, inertia_s=5, no_load_cost=20,
        linear_cost=10, quadratic_cost=0.1, ramp_mw_per_h=60, initial_on=True, initial_mw=50,
    )  # fmt: skip
    peak = Generator(
        name="peak", bus="2", p_min_mw=5, p_max_mw=40, inertia_s=2, startup_cost=70,
        shutdown_cost=30, min_up_h=0.5, cost_curve=((5, 100), (20, 400), (40, 1000)),
    )  # fmt: skip
    battery = Storage(
        name="battery", bus="2", discharge_max_mw=10, charge_max_mw=10, energy_max_mwh=20,
        energy_initial_mwh=10, efficiency=0.8, inertia_max_s=10, discharge_cost=2, charge_cost=1,
    )  # fmt: skip
    farm = WindFarm(
        name="farm", bus="1", p_max_mw=30, forecast_mw=(20, 20, 20), error_mean_mw=1,
        error_std_mw=3, inertia_s=4, inertia_error_mean_s=0.5, inertia_error_std_s=0.5,
    )  # fmt: skip
    return Case(
        name="by hand",
        generators=(base, peak),
        storage=(battery,),
        wind=(farm,),
        loads=(Load(bus="1", mw=(10, 10, 10)), Load(bus="2", mw=(55, 94, 45))),
        lines=(Line(name="tie", from_bus="1", to_bus="2", reactance_pu=0.1, limit_mw=70),),
        period_hours=0.5,
        frequency=Frequency(
            nominal_hz=50, max_rocof_hz_per_s=0.5, max_deviation_hz=0.9, min_inertia_s=3
        ),
        risk=Risk(generator=ONE_SIGMA, storage=ONE_SIGMA, inertia=ONE_SIGMA),
    )


# base: (791 + 991.25 + 589.25) / 2. peak: 415 / 2 + 70 + 30. battery: (5 + 8 + 1) / 2.
COSTS = {"base": 1185.75, "peak": 307.5, "battery": 7.0, "farm": 0.0}


def hand_outcome():
    none = [0, 0, 0]
    schedule = Schedule(
        assets={
            "base": GeneratorSchedule(*arrays([1, 1, 1], [50, 60, 40], [1, 0.5, 0.5], [500] * 3)),
            "peak": GeneratorSchedule(*arrays([0, 1, 0], [0, 20, 0], [0, 0.5, 0], [0, 80, 0])),
            "battery": StorageSchedule(
                *arrays([0, 4, 0], [5, 0, 0], [0, 0, 0.5], none),
                *arrays([1, 1, 1], [12, 9.5, 9.1875], [10, 10, 10]),
            ),
            "farm": WindSchedule(*arrays([20, 20, 15], [1, 0, 1], [30, 0, 30])),
        },
        flows_mw=np.array([[60.0, 70, 45]]),
        angles_rad=np.array([none, [-0.06, -0.07, -0.045]]),
        shortage=Shortage(by_product([none, none], none, none), *arrays([none, none]), cost=0.0),
        bid_cost=1500.25,
        lower_bound=1500.25,
        gap=0.0,
    )
    prices = Prices(
        dict(zip("12", arrays([20, 22, 18], [20, 30, 18]), strict=True)),
        *arrays([6, 8, 4], [0.1, 0, 0.2]),
    )
    settlement = Settlement(
        to_assets={
            "base": Payment(by_product([500, 660, 360], [3, 2, 1], [25, 0, 50]), 0.0),
            "peak": Payment(by_product([0, 300, 0], [0, 2, 0], none), 0.0),
            "battery": Payment(by_product([-50, 60, 0], [0, 0, 1], [0.5, 0, 1]), 0.0),
            "farm": Payment(by_product([200, 220, 135], none, [1.5, 0, 3]), 0.0),
        },
        from_load=Payment(by_product([650, 1520, 495], [3, 4, 2], [27, 0, 54]), 0.0),
        congestion_rent=280.0,
    )
    return Outcome(schedule, prices, settlement, None, (), False)


def hand_market(changes):
    """Return case, rules, bids and outcome, with each "dotted.path": value of `changes` set."""
    case = hand_case()
    outcome = hand_outcome()
    parts = {
        "case": case,
        "rules": Rules(),
        "bids": {asset.name: truthful_bid(asset) for asset in case.assets},
        **vars(outcome),
    }
    for path, value in changes.items():
        parts = changed(parts, path.split("."), value)
    case, rules, bids = parts.pop("case"), parts.pop("rules"), parts.pop("bids")
    return case.without_costs(), rules, bids, Outcome(**parts)


def changed(whole, path, value):
    if not path:
        return np.array(value, dtype=float) if isinstance(whole, np.ndarray) else value
    key, *rest = path
    if isinstance(whole, dict):
        return whole | {key: changed(whole[key], rest, value)}
    if isinstance(whole, tuple | np.ndarray):
        items = list(whole)
        items[int(key)] = changed(whole[int(key)], rest, value)
        return tuple(items) if isinstance(whole, tuple) else np.array(items)
    if isinstance(whole, Payment) and key in whole.by_product:
        return changed(whole, ["by_product", key, *rest], value)
    if isinstance(whole, Shortage) and key not in vars(whole):
        return changed(whole, ["short", key.partition("_")[0], *rest], value)
    part = {key: changed(getattr(whole, key), rest, value)}
    if isinstance(whole, Record):
        return whole.model_copy(update=part)
    return dataclasses.replace(whole, **part)
