"""Random days in pglib-uc's format, and the program in that library's MODEL.tex, row for row."""

import itertools
import math
import random

import pyomo.environ as pyo
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs


def thermal(low, high, points, **fields):
    ramps = ("ramp_up_limit", "ramp_down_limit", "ramp_startup_limit", "ramp_shutdown_limit")
    return {
        "power_output_minimum": low,
        "power_output_maximum": high,
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points],
        "startup": [{"lag": 1, "cost": 0}],
        **dict.fromkeys(ramps, high),
        **dict.fromkeys(("time_up_minimum", "time_down_minimum", "time_down_t0"), 1),
        **dict.fromkeys(("must_run", "unit_on_t0", "power_output_t0", "time_up_t0"), 0),
    } | fields


def random_day(seed):
    pick, periods = random.Random(seed).choice, 8
    units = {"Dear": thermal(0, 90, [(0, 0), (90, 9000)], ramp_up_limit=pick([90, 90, 60]))}
    for name in "AB":
        low, high, on, down = pick([0, 5, 10]), pick([20, 40]), pick([0, 1]), pick([1, 1, 2])
        outputs = [low, (low + high) / 2, high]
        costs = itertools.accumulate(pick([50, 150, 300]) for _ in outputs)
        lags = itertools.accumulate([down, *(pick([1, 2, 4]) for _ in range(pick([0, 1, 2, 2])))])
        charges = itertools.accumulate(pick([0, 60, 200]) for _ in range(3))
        units[name] = thermal(
            low,
            high,
            zip(outputs, costs, strict=True),
            startup=[{"lag": a, "cost": b} for a, b in zip(lags, charges, strict=False)],
            **{f"ramp_{way}_limit": pick([5, 12, 50]) for way in ("up", "down")},
            **{f"ramp_{end}_limit": low + pick([0, 8, 50]) for end in ("startup", "shutdown")},
            time_up_minimum=pick([1, 1, 3]),
            time_down_minimum=down,
            must_run=on * pick([0, 0, 0, 0, 0, 1]),
            unit_on_t0=on,
            power_output_t0=on * pick([low, low, outputs[1]]),
            time_up_t0=on * pick([1, 5]),
            time_down_t0=(1 - on) * pick([1, 2, 4, 30]),
        )
    most = [pick([0, 4, 10]) for _ in range(periods)]
    least = [mw * pick([0, 0.5]) for mw in most]
    return {
        "time_periods": periods,
        "demand": [mw + pick([0, 10, 25, 25, 50]) for mw in most],
        "reserves": [pick([0, 5, 45]) for _ in range(periods)],
        "thermal_generators": units,
        "renewable_generators": {
            "W": {"power_output_minimum": least, "power_output_maximum": most}
        },
    }


def least_cost(day):
    """Return the optimum, or infinity if there is none. Periods count from 1."""
    model, hours = pyo.ConcreteModel(), range(1, day["time_periods"] + 1)
    model.real, model.binary = pyo.VarList(bounds=(0, None)), pyo.VarList(within=pyo.Binary)
    model.rows = pyo.ConstraintList()
    parts = [_unit(model, unit, hours) for unit in day["thermal_generators"].values()]
    costs, outputs, reserves = zip(*parts, strict=True)
    for t in hours:
        supply = sum(output[t] for output in outputs)
        for farm in day["renewable_generators"].values():
            supply += (mw := model.real.add())
            mw.bounds = farm["power_output_minimum"][t - 1], farm["power_output_maximum"][t - 1]
        model.rows.add(supply == day["demand"][t - 1])
        model.rows.add(sum(reserve[t] for reserve in reserves) >= day["reserves"][t - 1])
    model.cost = pyo.Objective(expr=sum(costs))
    solver = Highs()
    solver.config.load_solution, solver.config.mip_gap = False, 0
    result = solver.solve(model)
    if result.termination_condition == TerminationCondition.infeasible:
        return math.inf
    assert result.termination_condition == TerminationCondition.optimal
    return result.best_feasible_objective


def _unit(model, g, hours):
    def row(relation):
        assert relation is not False
        if relation is not True:
            model.rows.add(relation)

    u, v, w = ({t: model.binary.add() for t in hours} for _ in range(3))
    p, r = ({t: model.real.add() for t in hours} for _ in range(2))
    low, high, end = g["power_output_minimum"], g["power_output_maximum"], hours[-1]
    up, down, lags = g["time_up_minimum"], g["time_down_minimum"], [s["lag"] for s in g["startup"]]
    at_start, at_stop = (max(high - g[f"ramp_{x}_limit"], 0) for x in ("startup", "shutdown"))
    u[0], p[0], cost = g["unit_on_t0"], g["unit_on_t0"] * (g["power_output_t0"] - low), 0
    owed = up - g["time_up_t0"] if u[0] else down - g["time_down_t0"]
    row(p[0] <= (high - low) * u[0] - at_stop * w[1])
    for t in hours:
        row(t > owed or u[t] == u[0])
        row(u[t] >= g["must_run"])
        row(u[t] - u[t - 1] == v[t] - w[t])
        row(t < min(up, end) or sum(v[t - i] for i in range(min(up, end))) <= u[t])
        row(t < min(down, end) or sum(w[t - i] for i in range(min(down, end))) <= 1 - u[t])
        category = [model.binary.add() for _ in lags]
        row(v[t] == sum(category))
        for chosen, (lag, colder) in zip(category, itertools.pairwise(lags), strict=False):
            if t >= colder:
                row(chosen <= sum(w[t - i] for i in range(lag, colder)))
            elif t >= colder - g["time_down_t0"] + 1:
                row(chosen == 0)
        row(p[t] + r[t] <= (high - low) * u[t] - at_start * v[t])
        row(t == end or p[t] + r[t] <= (high - low) * u[t] - at_stop * w[t + 1])
        row(p[t] + r[t] - p[t - 1] <= g["ramp_up_limit"])
        row(p[t - 1] - p[t] <= g["ramp_down_limit"])
        mix = [(model.real.add(), point) for point in g["piecewise_production"]]
        row(u[t] == sum(part for part, _ in mix))
        row(p[t] == sum(part * (point["mw"] - low) for part, point in mix))
        cost += sum(part * point["cost"] for part, point in mix)
        cost += sum(each * s["cost"] for each, s in zip(category, g["startup"], strict=True))
    return cost, {t: p[t] + low * u[t] for t in hours}, r
