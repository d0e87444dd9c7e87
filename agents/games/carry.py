"""The state in which one round leaves the assets for the next."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from agents.games.experiment import Variation
from agents.records import Round
from market.assets.generator.records import Generator, GeneratorSchedule
from market.assets.records import Bid, Bids
from market.assets.storage.records import StorageSchedule
from market.assets.wind.records import WindBid
from market.case.case import Case

# By asset, the fields of its record that differ from the case's.
Carried = Mapping[str, Mapping[str, Any]]


def left_by(played: Round, variation: Variation) -> Carried:
    carried: dict[str, Mapping[str, Any]] = {}
    schedules = played.outcome.schedule.assets
    for battery in played.case.storage if variation.carry_storage else ():
        schedule = schedules[battery.name]
        assert isinstance(schedule, StorageSchedule)
        level = np.clip(schedule.level_mwh[-1], battery.energy_min_mwh, battery.energy_max_mwh)
        carried[battery.name] = {"energy_initial_mwh": float(level)}
    for unit in played.case.generators if variation.carry_generators else ():
        schedule = schedules[unit.name]
        assert isinstance(schedule, GeneratorSchedule)
        carried[unit.name] = _generator_state(unit, schedule, played.case.period_hours)
    return carried


def starting_from(case: Case, carried: Carried) -> Case:
    if not carried:
        return case
    return case.replace(
        generators=[unit.replace(**carried.get(unit.name, {})) for unit in case.generators],
        storage=[unit.replace(**carried.get(unit.name, {})) for unit in case.storage],
    )


def still_standing(bids: Bids, case: Case) -> dict[str, Bid]:
    """Return last round's bids, with no farm offering more than its new forecast."""
    standing = dict(bids)
    for farm in case.wind:
        bid = bids[farm.name]
        if isinstance(bid, WindBid) and bid.max_mw is not None:
            offered = np.minimum(bid.max_mw, farm.forecast_mw).tolist()
            standing[farm.name] = bid.replace(max_mw=offered if farm.curtailable else None)
    return standing


def _generator_state(
    unit: Generator, schedule: GeneratorSchedule, period_hours: float
) -> dict[str, Any]:
    on = schedule.on > 0.5
    is_on = bool(on[-1])
    otherwise = np.flatnonzero(on != is_on)
    hours = period_hours * (len(on) - 1 - otherwise[-1] if len(otherwise) else len(on))
    if not len(otherwise) and unit.initial_on == is_on:
        hours += np.inf if unit.initial_hours is None else unit.initial_hours
    output_mw = np.clip(schedule.output_mw[-1], unit.p_min_mw, unit.p_max_mw)
    # What cannot bind is left out, so that rounds that are alike share a cached clearing.
    owed_hours = unit.min_up_h if is_on else unit.min_down_h
    return {
        "initial_on": is_on,
        "initial_mw": float(output_mw) if is_on and unit.ramp_mw_per_h is not None else None,
        "initial_hours": float(hours) if hours < owed_hours else None,
    }
