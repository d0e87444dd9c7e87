"""The three balances, and the network."""

from collections.abc import Mapping

import numpy as np

from market.case.system import Case
from market.checker.findings import Findings, tolerance_for
from market.checker.tables import Sales, table
from market.schedule import Schedule
from market.series import Array
from market.tolerance import FEASIBILITY


def check_balances(findings: Findings, case: Case, schedule: Schedule, sales: Sales) -> Array:
    """Note every broken balance, and return the load served by bus and period."""
    row_of = {bus: row for row, bus in enumerate(case.buses)}
    labels = [f"bus {bus}" for bus in row_of]
    load = np.zeros((len(row_of), case.periods))
    np.add.at(load, [row_of[each.bus] for each in case.loads], table(case.loads, "mw"))
    slack_mw = tolerance_for(np.maximum(abs(load).sum(axis=0), abs(sales.energy_mw).sum(axis=0)))
    required_mws = case.inertia_required_mws
    slack_mws = tolerance_for(required_mws)

    short, scarcity = schedule.shortage, case.scarcity
    system = ["the system"]
    for what, amount, price, slack, unit, names in (
        ("energy shortage", short.energy_mw, scarcity.energy, slack_mw, "MW", labels),
        ("energy surplus", short.surplus_mw, scarcity.energy, slack_mw, "MW", labels),
        ("reserve shortage", short.reserve_share, scarcity.reserve, FEASIBILITY, "", system),
        ("inertia shortage", short.inertia_mws, scarcity.inertia, slack_mws, "MW·s", system),
    ):
        if price is None:
            findings.all_zero(f"{what} has no scarcity price", amount, slack, unit, names)
        else:
            findings.none_above(f"{what} is negative", -amount, slack, unit, names)

    could_supply = np.maximum(-load, 0.0)
    np.add.at(could_supply, [row_of[bus] for bus in sales.buses], table(case.assets, "rating_mw"))
    for what, excess, slack, unit, names in (
        ("more is shed than the load", short.energy_mw - load.clip(0), slack_mw, "MW", labels),
        (
            "more is spilled than could be made",
            short.surplus_mw - could_supply,
            slack_mw,
            "MW",
            labels,
        ),
        (
            "more reserve is short than is needed",
            short.reserve_share - sales.reserve_required,
            FEASIBILITY,
            "",
            system,
        ),
        (
            "more inertia is short than is needed",
            short.inertia_mws - required_mws,
            slack_mws,
            "MW·s",
            system,
        ),
    ):
        findings.none_above(what, excess, slack, unit, names)

    served = load - short.energy_mw + short.surplus_mw
    spare = -served
    np.add.at(spare, [row_of[bus] for bus in sales.buses], sales.energy_mw)
    if case.lines:
        spare -= _check_lines(findings, case, schedule, row_of, slack_mw)
        findings.all_zero("energy does not balance", spare, slack_mw, "MW", labels)
    else:
        findings.all_zero("energy does not balance", spare.sum(axis=0), slack_mw, "MW")

    shares = sales.reserve_share.sum(axis=0) + short.reserve_share
    findings.all_zero("reserve shares do not balance", shares - sales.reserve_required, FEASIBILITY)
    lacking = required_mws - sales.inertia_mws.sum(axis=0) - short.inertia_mws
    findings.none_above("inertia is under the requirement", lacking, slack_mws, "MW·s")
    return served


def _check_lines(
    findings: Findings, case: Case, schedule: Schedule, row_of: Mapping[str, int], slack_mw: Array
) -> Array:
    """Note every wrong flow, and return the net flow out of each bus."""
    names = [f"line {line.name}" for line in case.lines]
    starts = [row_of[line.from_bus] for line in case.lines]
    ends = [row_of[line.to_bus] for line in case.lines]
    flows, angles = schedule.flows_mw, schedule.angles_rad
    across = angles[starts] - angles[ends] - np.radians(table(case.lines, "phase_shift_deg"))
    physical = case.base_mva * across / table(case.lines, "reactance_pu")
    findings.all_zero("flow does not follow the angles", flows - physical, slack_mw, "MW", names)
    overload = np.abs(flows) - table(case.lines, "limit_mw", np.inf)
    findings.none_above("flow passes the limit", overload, slack_mw, "MW", names)

    out = np.zeros((len(row_of), case.periods))
    np.add.at(out, starts, flows)
    np.subtract.at(out, ends, flows)
    return out
