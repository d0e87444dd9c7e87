"""Seeded tiny markets that use every feature, small enough to solve by brute force.

Half of them use round numbers only, so that costs tie and limits bind exactly.
"""

import itertools
import random

from gridgame.market.assets.demand.records import Demand
from gridgame.market.assets.generator.records import Generator
from gridgame.market.assets.records import truthful_bid
from gridgame.market.assets.storage.records import Storage
from gridgame.market.assets.wind.records import WindFarm
from gridgame.market.case.case import Case
from gridgame.market.case.parts import Line, Load, Scarcity
from gridgame.market.design.frequency import Frequency
from gridgame.market.design.rules import Design, Rules
from gridgame.market.design.system import Risk
from tests.toys.diesel import Diesel

_TABLES = ("generators", "storage", "wind", "loads", "lines")


class Dice(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.round_numbers = self.chance(0.5)

    def chance(self, probability):
        return self.random() < probability

    def one_of(self, *values):
        return self.choice(values)

    def near(self, *values):
        """One of the values, or a little less."""
        value = self.choice(values)
        return value if self.round_numbers else round(value * self.uniform(0.8, 1), 4)

    def series(self, periods, *values):
        return tuple(self.near(*values) for _ in range(periods))

    def per_period(self, periods, *values):
        return self.series(periods, *values) if self.chance(0.4) else self.near(*values)

    def some(self, probability, **fields):
        return {name: value for name, value in fields.items() if self.chance(probability)}


def random_market(seed):
    """Return a case and the rules to clear it by."""
    dice = Dice(seed)
    units, periods = dice.one_of((2, 1), (3, 1), (4, 1), (2, 2), (3, 2), (3, 2), (2, 3), (2, 3))
    if dice.chance(0.1):
        units, periods = dice.one_of((2, 4), (1, 5))
    hours = dice.one_of(1, 1, 1, 0.5, 1 / 12, 2)
    buses = ["a", "b", "c", "d"][: dice.one_of(1, 1, 2, 3, 3, 4)]
    generators = [_generator(dice, f"G{n}", dice.choice(buses), hours) for n in range(units)]
    if units > 1 and dice.chance(0.25):
        generators[1] = generators[0].replace(name="G1", owner="G1")
    storage = [_storage(dice, f"S{n}", dice.choice(buses)) for n in range(dice.one_of(0, 1, 1, 2))]
    farms = dice.one_of(0, 1, 1, 2, 2)
    wind = [_farm(dice, f"W{n}", dice.choice(buses), periods) for n in range(farms)]
    rho = dice.one_of(-1, -0.5, 0.6, 1)
    loaded = dice.sample(buses, dice.randint(1, len(buses)))
    levels = [units * mw / len(loaded) for mw in (5, 10, 10, 15, 20)]
    case = Case(
        name=f"random {seed}",
        generators=generators,
        storage=storage,
        wind=wind,
        loads=[Load(bus=bus, mw=dice.series(periods, *levels)) for bus in loaded],
        lines=_lines(dice, buses),
        period_hours=hours,
        base_mva=dice.one_of(100, 100, 50),
        frequency=_frequency(dice),
        risk=Risk(**dice.some(0.3, generator=0.1, storage=0.02, inertia=0.2)),
        scarcity=Scarcity(**dice.some(dice.one_of(0, 0.5, 1), energy=200, reserve=300, inertia=9)),
        wind_error_correlation=((1, rho), (rho, 1)) if farms == 2 and dice.chance(0.6) else None,
    )
    unlisted = Design(storage_reserve=False, storage_inertia="fixed", wind_inertia=True)
    rules = Rules(
        design=dice.one_of(1, 2, 3, 4, 5, 6, 6, 6, unlisted),
        formulation=dice.one_of("corrected", "corrected", "published"),
        gap=1e-7,
    )
    return case, rules


def random_bids(case, seed):
    """Return lawful bids that misstate costs, ask for more, and hold some back."""
    dice, periods, bids = Dice(f"bids {seed}"), case.periods, {}
    for asset in case.assets:

        def draw(*values):
            return dice.per_period(periods, *values)

        fields = {"inertia_price": draw(0, 0.1, 1)}
        if asset.kind == "generator":
            span = asset.p_max_mw - asset.p_min_mw
            offers = [asset.p_min_mw + span * part for part in (0.5, 0.75)]
            parts = [dice.choice(offers) for _ in range(periods)]
            fields |= {"max_mw": tuple(parts), "startup_cost": draw(0, 40, 90)}
            fields |= {"shutdown_cost": draw(0, 25)}
            if asset.cost_curve:
                ends = asset.p_min_mw, asset.p_max_mw
                fields["cost_curve"] = tuple(_curve(dice, *ends) for _ in range(periods))
            else:
                fields |= {"linear_cost": draw(10, 20, 45), "quadratic_cost": draw(0, 0.3)}
                fields |= {"no_load_cost": draw(0, 60)}
        if asset.kind == "storage":
            fields |= {
                "discharge_cost": draw(0, 15),
                "charge_cost": draw(0, 4),
                "max_discharge_mw": draw(asset.discharge_max_mw / 2),
                "max_charge_mw": draw(asset.charge_max_mw / 2),
                "max_inertia_s": draw(0, asset.inertia_max_s / 2),
            }
        if asset.kind == "wind":
            fields |= {"linear_cost": draw(0, 10, 25), "max_inertia_s": 0.0}
            if asset.curtailable:
                fields["max_mw"] = tuple(mw / 2 for mw in asset.forecast_mw)
        else:
            fields |= {"reserve_price": draw(0, 5, 30), "max_share": draw(0.5, 1)}
        bids[asset.name] = truthful_bid(asset).replace(**dice.some(0.4, **fields))
    return bids


def reordered(case):
    """Return the same case with the rows of every table reversed."""
    changes = {table: getattr(case, table)[::-1] for table in _TABLES}
    if matrix := case.wind_error_correlation:
        changes["wind_error_correlation"] = tuple(row[::-1] for row in matrix[::-1])
    return case.replace(**changes)


def scaled(case, factor):
    """Return the same market with every MW multiplied: its cost is multiplied too."""
    fixed_costs = ("no_load_cost", "startup_cost", "shutdown_cost", "cost_curve")

    def times(value):
        return tuple(map(times, value)) if isinstance(value, tuple) else value and value * factor

    def grown(record):
        amounts = ("mw", "mwh", "mw_per_h", *fixed_costs)
        changes = {name: times(value) for name, value in record if name.endswith(amounts)}
        if isinstance(record, Generator):
            changes["quadratic_cost"] = record.quadratic_cost / factor
        return record.replace(**changes)

    return case.replace(
        **{table: tuple(map(grown, getattr(case, table))) for table in _TABLES},
        base_mva=times(case.base_mva),
        frequency=case.frequency and grown(case.frequency),
        scarcity=case.scarcity.replace(reserve=times(case.scarcity.reserve)),
    )


def _generator(dice, name, bus, hours):
    p_max, p_min = dice.near(20, 30, 40), dice.near(0, 0, 5, 10)
    if dice.chance(0.05):
        p_min = p_max
    elif dice.chance(0.05):
        p_min = -5
    fields = {"p_min_mw": p_min, "p_max_mw": p_max, "inertia_s": dice.near(0, 4, 5, 5)}
    if p_min < p_max and dice.chance(0.25):
        fields["cost_curve"] = _curve(dice, p_min, p_max)
    else:
        fields["linear_cost"] = dice.near(0, 10, 20, 20, 30, -5)
        fields |= dice.some(0.5, no_load_cost=dice.near(50, 100), quadratic_cost=dice.near(0.1, 1))
    fields |= dice.some(
        0.35,
        startup_cost=dice.near(30, 100),
        shutdown_cost=dice.near(20, 60),
        min_up_h=hours * dice.one_of(1, 1.5, 2, 3),
        min_down_h=hours * dice.one_of(1, 1.5, 2, 3),
        ramp_mw_per_h=dice.near(5, 10, 20) / hours,
        initial_hours=hours * dice.one_of(0.5, 1, 2),
    )
    if dice.chance(0.5):
        fields["initial_on"] = True
        fields |= dice.some(0.6, initial_mw=dice.one_of(p_min, (p_min + p_max) / 2, p_max))
    fields |= dice.some(0.12, risk=dice.one_of(0.01, 0.5), owner="firm")
    if dice.chance(0.12) and (fields.get("initial_on") or "initial_hours" not in fields):
        fields["must_run"] = True
    return Generator(name=name, bus=bus, **fields)


def _curve(dice, p_min, p_max):
    slopes = sorted(dice.series(dice.one_of(1, 2, 3), 10, 20, 30, 40))
    width = (p_max - p_min) / len(slopes)
    costs = itertools.accumulate((slope * width for slope in slopes), initial=dice.near(0, 100))
    return tuple(zip([p_min + width * n for n in range(len(slopes))] + [p_max], costs, strict=True))


def _storage(dice, name, bus):
    return Storage(
        name=name,
        bus=bus,
        discharge_max_mw=dice.near(5, 10),
        charge_max_mw=dice.near(5, 10),
        energy_max_mwh=dice.near(10, 20),
        energy_initial_mwh=dice.near(3, 5, 8),
        inertia_max_s=dice.near(5, 10),
        **dice.some(
            0.5,
            energy_min_mwh=dice.near(1, 2),
            energy_final_mwh=dice.near(3, 5),
            efficiency=dice.near(0.9),
            inertia_fixed_s=dice.near(2, 4),
            discharge_cost=dice.near(2, 10, 20),
            charge_cost=dice.near(1, 5),
        ),
        **dice.some(0.15, risk=0.2, owner="firm"),
    )


def _farm(dice, name, bus, periods):
    return WindFarm(
        name=name,
        bus=bus,
        p_max_mw=dice.one_of(10, 20),
        forecast_mw=dice.series(periods, 0, 5, 10),
        error_mean_mw=dice.per_period(periods, 0, 0, 0.5, -0.5, 2),
        error_std_mw=dice.per_period(periods, 0, 1, 1, 2),
        inertia_s=dice.per_period(periods, 0, 3, 5),
        inertia_error_mean_s=dice.near(0, 0.5),
        inertia_error_std_s=dice.near(0, 1),
        curtailable=dice.chance(0.7),
    )


def _buyer(dice, name, bus, case):
    fields = {"p_max_mw": 20, "value_per_mwh": dice.near(25, 60, 150)}
    fields |= dice.some(0.6, value_slope=dice.near(1, 4), max_mw=dice.series(case.periods, 5, 20))
    return Demand(name=name, bus=bus, **fields)


def _diesel(dice, name, bus, case):
    costs = {"linear_cost": dice.near(0, 10), "no_load_cost": dice.near(10, 40)}
    tank_mwh = dice.near(3, 8) * case.period_hours
    return Diesel(name=name, bus=bus, p_max_mw=dice.near(10, 20), tank_mwh=tank_mwh, **costs)


# A random asset of each kind, to add to a case.
EXAMPLES = {
    "generator": lambda dice, name, bus, case: _generator(dice, name, bus, case.period_hours),
    "storage": lambda dice, name, bus, case: _storage(dice, name, bus),
    "wind": lambda dice, name, bus, case: _farm(dice, name, bus, case.periods),
    "demand": _buyer,
    "diesel": _diesel,
}


def _lines(dice, buses):
    """No lines, or a chain, or a ring with shifters; some are parallel, and some leave islands."""
    if len(buses) == 1 or dice.chance(0.15):
        return []
    pairs = list(itertools.pairwise(buses))
    if len(buses) == 4 and dice.chance(0.5):
        del pairs[1]
    elif dice.chance(0.7):
        pairs.append((buses[-1], buses[0]))
    return [
        Line(
            name=f"L{n}",
            from_bus=start,
            to_bus=end,
            reactance_pu=dice.near(0.1, 0.1, 0.2),
            **dice.some(0.55, limit_mw=dice.near(5, 10, 20)),
            **dice.some(0.2, phase_shift_deg=dice.near(-1, 0.5)),
        )
        for n, (start, end) in enumerate(pairs)
    ]


def _frequency(dice):
    if dice.chance(0.25):
        return None
    need = dice.one_of(
        {"min_inertia_s": dice.near(1, 2, 2.5)}, {"largest_loss_mw": dice.near(1, 2, 3)}
    )
    return Frequency(nominal_hz=50, max_rocof_hz_per_s=0.5, max_deviation_hz=0.5, **need)
