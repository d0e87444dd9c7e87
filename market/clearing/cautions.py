"""What a reader of a schedule must be told: where it stopped short, or outruns a real system."""

from collections.abc import Iterator

import numpy as np

from market.case.assets import Generator, Storage
from market.clearing.problem import MarketProblem
from market.clearing.shortfall import describe_shortage, in_periods
from market.physics.conditions import Conditions
from market.physics.margins import held_mwh_per_mws, power_margins_mw, swing_mwh
from market.schedule import GeneratorSchedule, Schedule, StorageSchedule
from market.tolerance import FEASIBILITY


def clearing_warnings(
    problem: MarketProblem, schedule: Schedule, timed_out: bool
) -> tuple[str, ...]:
    rules, conditions, warnings = problem.rules, problem.conditions, []
    if timed_out:
        warnings.append(
            f"The time limit of {rules.time_limit:g} s was reached. This is the best schedule "
            f"found; its proved gap is {schedule.gap:.2e}, not the {rules.gap:g} asked for."
        )
    if shortages := describe_shortage(problem.case, schedule.shortage):
        warnings.append(f"At the scarcity prices, {'; '.join(shortages)}.")
    warnings += _spilled_elsewhere(problem, schedule)
    for asset in problem.case.assets:
        plan = schedule.assets[asset.name]
        if isinstance(asset, Storage) and isinstance(plan, StorageSchedule):
            warnings += _of_storage(asset, plan, conditions)
        if isinstance(asset, Generator) and isinstance(plan, GeneratorSchedule):
            warnings += _of_generator(asset, plan, conditions)
    shares_products = problem.case.inertia_required_mws or any(conditions.needs_reserve)
    if problem.network.islands > 1 and shares_products:
        warnings.append(
            f"The network has {problem.network.islands} islands. Each balances its own energy, "
            "but reserve and inertia are bought for the system as a whole."
        )
    return tuple(warnings)


def _spilled_elsewhere(problem: MarketProblem, schedule: Schedule) -> Iterator[str]:
    spilled = schedule.shortage.surplus_mw
    if not (problem.network.lines and spilled.any()):
        return
    made = np.maximum(-problem.load_mw, 0.0)
    for asset in problem.assets:
        made[problem.network.bus_index[asset.bus]] += schedule.assets[asset.name].energy_mw.clip(0)
    for bus, excess in zip(problem.network.buses, spilled - made, strict=True):
        if when := in_periods(excess > FEASIBILITY * problem.reach_mw):
            yield f"Bus {bus} spills more than it produces {when}, which takes a load bank there."


def _of_storage(unit: Storage, plan: StorageSchedule, conditions: Conditions) -> Iterator[str]:
    mean, risk = np.array(conditions.error_mean_mw), unit.risk or conditions.risk.storage
    drawn = plan.discharge_mw + mean * plan.discharge_share
    stored = plan.charge_mw + mean * plan.charge_share
    both = np.minimum(drawn, stored)
    slack_mw = FEASIBILITY * np.maximum(np.maximum(drawn, stored).max(), 1.0)
    if when := in_periods(both > slack_mw):
        yield f"{unit.name} charges and discharges at once {when}."
    share = plan.discharge_share + plan.charge_share
    kept = held_mwh_per_mws(conditions) * plan.inertia_mws
    kept += swing_mwh(conditions, risk) * share / unit.efficiency
    room = np.minimum(plan.level_mwh - unit.energy_min_mwh, unit.energy_max_mwh - plan.level_mwh)
    absorbed = power_margins_mw(conditions, risk)[1] * plan.discharge_share - plan.energy_mw
    lacks = (kept - room > FEASIBILITY * np.maximum(unit.energy_max_mwh, 1.0)) | (
        absorbed - unit.charge_max_mw > FEASIBILITY * np.maximum(unit.charge_max_mw, 1.0)
    )
    if not conditions.back_reserve and (when := in_periods(lacks & (share > FEASIBILITY))):
        yield (
            f"{unit.name} sells reserve {when} without the energy or the room to deliver it at "
            "its risk level. Use --back-reserve to require them."
        )


def _of_generator(
    unit: Generator, plan: GeneratorSchedule, conditions: Conditions
) -> Iterator[str]:
    if conditions.formulation == "published":
        expected = plan.output_mw + np.array(conditions.error_mean_mw) * plan.reserve_share
        excess = expected - plan.on * unit.p_max_mw
        if when := in_periods(excess > FEASIBILITY * max(unit.rating_mw, 1.0)):
            yield (
                f"{unit.name} is expected to deliver more than its capacity {when}, which the "
                "published formulation allows."
            )
