"""Seeded markets that strain a solver or the model, each with a twin for the oracle."""

from typing import NamedTuple

from gridgame.market.assets.generator.records import Generator
from gridgame.market.case.case import Case
from gridgame.market.case.parts import Line, Load, Scarcity
from gridgame.market.design.rules import Rules
from tests.builders import battery, farm
from tests.market.random_cases import Dice, random_market, scaled


class Hard(NamedTuple):
    case: Case
    rules: Rules
    # An ordinary market with the same schedule, and what its MW and prices are multiplied by.
    twin: Case
    mw: float = 1.0
    price: float = 1.0


def near_match(seed):
    """The load is a sum of limits, and then each figure is off by one part in 10¹⁰ to 10⁴."""
    dice, (case, rules) = Dice(f"near {seed}"), random_market(seed)
    error = 10 ** dice.uniform(-10, -4)

    def off(value):
        if isinstance(value, tuple):
            return tuple(map(off, value))
        return value and value * (1 + error * dice.one_of(-1, -0.5, 0, 0.5, 1))

    def total(t):
        limits = [dice.one_of(0, g.p_min_mw, g.p_max_mw, g.p_max_mw) for g in case.generators]
        return max(sum(limits) + sum(w.forecast_mw[t] for w in case.wind), 5)

    if dice.chance(0.5):
        case = case.replace(storage=(), wind=(), wind_error_correlation=None, frequency=None)
    loads = case.loads
    if dice.chance(0.8):
        totals = [total(t) / len(loads) for t in range(case.periods)]
        loads = [load.replace(mw=totals) for load in loads]
    case = case.replace(
        loads=[load.replace(mw=off(load.mw)) for load in loads],
        lines=[line.replace(limit_mw=off(line.limit_mw)) for line in case.lines],
        generators=[
            g.replace(inertia_s=off(g.inertia_s), ramp_mw_per_h=off(g.ramp_mw_per_h))
            for g in case.generators
        ],
    )
    return Hard(case, rules, case)


def any_scale(seed):
    """Watts to terawatts, and tenths of a cent to millions."""
    dice, (twin, rules) = Dice(f"scale {seed}"), random_market(seed)
    mw = 10 ** dice.uniform(-5, 5)
    price = min(10 ** dice.uniform(-4, 6), 1e8 / mw)
    return Hard(_priced(scaled(twin, mw), price), rules, twin, mw, price)


def huge_rating(seed):
    """A dear unit whose rating stands for "unlimited"."""
    dice, (case, rules) = Dice(f"rating {seed}"), _without_rated_inertia(seed)
    extras = dice.some(0.4, startup_cost=80, no_load_cost=15, p_min_mw=2, quadratic_cost=0.01)
    cost, bus = dice.one_of(25, 90, 1e3, 1e4), dice.choice(case.buses)
    twin = Generator(name="X", bus=bus, p_max_mw=2000, linear_cost=cost, **extras)
    huge = twin.replace(p_max_mw=10 ** dice.uniform(4, 12))
    return Hard(_with_unit(case, huge), rules, _with_unit(case, twin))


def tiny_rating(seed):
    dice, (case, rules) = Dice(f"tiny {seed}"), random_market(seed)
    size, bus = 10 ** dice.uniform(-9, -1), dice.choice(case.buses)
    extras = dice.some(0.4, no_load_cost=size, p_min_mw=size / 2, quadratic_cost=1)
    tiny = Generator(name="X", bus=bus, p_max_mw=size, linear_cost=dice.near(1, 25, 90), **extras)
    case = _with_unit(case, tiny)
    return Hard(case, rules, case)


def huge_valuation(seed):
    """A buyer or a scarcity price of up to 10⁹ $/MWh."""
    dice, (case, rules) = Dice(f"value {seed}"), random_market(seed)
    value = 10 ** dice.uniform(3, 9)
    if dice.chance(0.5):
        case = case.replace(scarcity=case.scarcity.replace(energy=value))
    else:
        bus = dice.choice(case.buses)
        case = _with_unit(
            case, Generator(name="X", bus=bus, p_min_mw=-4, p_max_mw=0, linear_cost=value)
        )
    return Hard(case, rules, case)


def negative_mean_error(seed):
    dice, (case, rules) = Dice(f"mean {seed}"), random_market(seed)
    errors = {"error_mean_mw": dice.per_period(case.periods, -0.5, -2, -5), "error_std_mw": 1}
    level = dice.one_of(0, 0, 5, 10)
    added = farm([5] * case.periods, "X", p_max_mw=20, **errors).replace(bus=case.buses[0])
    store = battery("Y", efficiency=0.8, energy_initial_mwh=level).replace(bus=case.buses[-1])
    case = case.replace(wind=[added], storage=[store], wind_error_correlation=None)
    return Hard(case, rules.replace(design=6, back_reserve=dice.chance(0.4)), case)


def congested_shortage(seed):
    dice, (case, rules) = Dice(f"short {seed}"), random_market(seed)
    buses = ["a", "b", "c", "d"]
    lines = [
        Line(
            name=f"L{n}",
            from_bus=bus,
            to_bus=buses[n - 1],
            reactance_pu=dice.near(0.05, 0.1, 0.3),
            **dice.some(0.6, limit_mw=dice.near(1, 3, 8)),
        )
        for n, bus in enumerate(buses)
    ]
    loaded = dice.sample(buses, dice.one_of(1, 2, 3))
    loads = [Load(bus=bus, mw=dice.series(case.periods, -4, 0, 20, 60)) for bus in loaded]
    case = case.replace(
        lines=lines, loads=loads, scarcity=Scarcity(energy=200, reserve=30, inertia=9)
    )
    return Hard(case, rules, case)


def empty_buses(seed):
    """Dead ends, and lines cut in two, added to a market that is exactly at some limits."""
    dice, (twin, rules) = Dice(f"empty {seed}"), random_market(seed)
    if not twin.lines:
        twin, rules, *_ = congested_shortage(seed)
    lines = list(twin.lines)
    for n in range(dice.one_of(1, 2, 5)):
        bus = dice.one_of("0", "z") + str(n)
        if dice.chance(0.5):
            start = dice.choice(lines).from_bus
            lines.append(Line(name=bus, from_bus=start, to_bus=bus, reactance_pu=0.1))
        else:
            cut = lines.pop(dice.randrange(len(lines)))
            half = cut.replace(reactance_pu=cut.reactance_pu / 2)
            lines += [
                half.replace(to_bus=bus),
                half.replace(name=bus, from_bus=bus, phase_shift_deg=0),
            ]
    return Hard(twin.replace(lines=lines), rules, twin)


KINDS = (
    near_match,
    any_scale,
    huge_rating,
    tiny_rating,
    huge_valuation,
    negative_mean_error,
    congested_shortage,
    empty_buses,
)


def _with_unit(case, unit):
    return case.replace(generators=[*case.generators, unit])


def _without_rated_inertia(seed):
    case, rules = random_market(seed)
    if case.frequency and case.frequency.min_inertia_s:
        case = case.replace(frequency=case.frequency.replace(min_inertia_s=None, largest_loss_mw=2))
    return case, rules


def _priced(case, factor):
    def dearer(record):
        changes = {name: value * factor for name, value in record if name.endswith("_cost")}
        if curve := getattr(record, "cost_curve", ()):
            changes["cost_curve"] = [(mw, cost * factor) for mw, cost in curve]
        return record.replace(**changes)

    return case.replace(
        generators=list(map(dearer, case.generators)),
        storage=list(map(dearer, case.storage)),
        scarcity=Scarcity(**{name: price and price * factor for name, price in case.scarcity}),
    )
