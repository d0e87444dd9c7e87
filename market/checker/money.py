"""The cost, its bound, and every payment."""

import numpy as np

from market.case.system import Case
from market.checker.findings import Findings, tolerance_for
from market.checker.tables import Sales, stacked
from market.outcome import Outcome
from market.prices import Prices
from market.rules import Rules
from market.schedule import Schedule
from market.series import Array
from market.tolerance import FEASIBILITY

CENT = 0.01
# A sum of dollars so large that a float holds no cents is checked to these digits.
_DIGITS = 1e-12


def cost_tolerance(parts: Array) -> float:
    """Return the dollars by which two careful sums of these costs may differ."""
    return CENT / 100 + 1e-7 * float(np.abs(parts).sum())


def check_bid_cost(findings: Findings, case: Case, schedule: Schedule, sales: Sales) -> None:
    short, scarcity = schedule.shortage, case.scarcity
    shortage_cost = case.period_hours * float(
        (scarcity.energy or 0.0) * (short.energy_mw.sum() + short.surplus_mw.sum())
        + (scarcity.reserve or 0.0) * short.reserve_share.sum()
        + (scarcity.inertia or 0.0) * short.inertia_mws.sum()
    )
    slack = cost_tolerance(np.append(sales.cost, shortage_cost))
    cost, bound = schedule.bid_cost, schedule.lower_bound
    findings.same_total("the cost of shortage is wrong", short.cost, shortage_cost, slack)
    findings.same_total("the bid cost is wrong", cost, sales.cost.sum() + shortage_cost, slack)
    if not bound <= cost + slack:
        findings.add(f"the lower bound {bound:.10g} is above the bid cost {cost:.10g}")
    production = sales.cost[[not asset.is_buyer for asset in case.assets]].sum()
    base = max(abs(production), 1e-9 * abs(cost), 1e-9)
    gap = max((cost - bound) / base, 0.0)
    # A solve that stops before it has any bound has an infinite gap, and says so.
    if schedule.gap != gap:
        findings.same_total(
            "the gap is not the one proved", schedule.gap, gap, 1e-9 + gap * slack / base
        )


def check_settlement(
    findings: Findings, case: Case, rules: Rules, outcome: Outcome, sales: Sales, served_mw: Array
) -> None:
    settlement, prices, hours = outcome.settlement, outcome.prices, case.period_hours
    payments = [settlement.to_assets[name] for name in sales.names]
    from_load = settlement.from_load
    if prices is None:
        nothing = np.zeros(case.periods)
        prices = Prices(dict.fromkeys(case.buses, nothing), nothing, nothing)
    nodal = np.array([prices.energy[bus] for bus in case.buses])
    _check_prices(findings, case, prices, nodal, sales)

    at_assets = np.array([prices.energy[bus] for bus in sales.buses]).reshape(sales.cost.shape)
    reserve = hours * prices.reserve * sales.reserve_share
    inertia = hours * prices.inertia * sales.inertia_mws
    revenue = np.zeros(len(payments))
    for product, due, owed_by_load in (
        ("energy", hours * at_assets * sales.energy_mw, hours * (nodal * served_mw).sum(axis=0)),
        ("reserve", reserve, reserve.sum(axis=0)),
        ("inertia", inertia, inertia.sum(axis=0)),
    ):
        findings.all_zero(
            f"the {product} payment is not price times amount",
            stacked([*payments, from_load], product) - np.vstack([due, owed_by_load]),
            CENT / 10 + _DIGITS * np.abs(due).sum(),
            "$",
            [*sales.names, "load"],
        )
        revenue += due.sum(axis=1)

    side = stacked(payments, "side")
    gross = hours * np.abs(at_assets * sales.energy_mw).sum() + np.abs(revenue).sum()
    cent = CENT + _DIGITS * (gross + np.abs(side).sum())
    _check_side_payments(findings, rules, sales, revenue, side)
    findings.same_total("load's side payment is not the assets'", from_load.side, side.sum(), cent)

    # What the balances miss, within their own tolerance, is paid for by nobody.
    rent, unbalanced_mw = 0.0, np.abs(sales.energy_mw.sum(axis=0) - served_mw.sum(axis=0))
    if case.lines:
        rises = [prices.energy[line.to_bus] - prices.energy[line.from_bus] for line in case.lines]
        rent = hours * float((outcome.schedule.flows_mw * np.array(rises)).sum())
    findings.same_total("the congestion rent is wrong", settlement.congestion_rent, rent, cent)
    findings.same_total(
        "load does not pay what assets receive plus congestion rent",
        from_load.total,
        sum(payment.total for payment in payments) + settlement.congestion_rent,
        cent + hours * np.abs(nodal).max(axis=0) @ unbalanced_mw,
    )


def _check_prices(
    findings: Findings, case: Case, prices: Prices, nodal: Array, sales: Sales
) -> None:
    if not case.lines:
        findings.all_zero(
            "the energy price differs within one node",
            nodal - nodal[0],
            tolerance_for(nodal[0]),
            "$/MWh",
            [f"bus {bus}" for bus in case.buses],
        )
    findings.all_zero(
        "reserve has a price but there is no forecast error",
        prices.reserve * (1 - sales.reserve_required),
        FEASIBILITY,
        "$",
    )
    findings.none_above("the inertia price is negative", -prices.inertia, FEASIBILITY, "$")


def _check_side_payments(
    findings: Findings, rules: Rules, sales: Sales, revenue: Array, side: Array
) -> None:
    cost = sales.cost.sum(axis=1)
    if rules.pricing == "pay-as-bid":
        due, what = cost, "the payment is not the accepted bid"
    elif rules.make_whole:
        due, what = np.maximum(cost - revenue, 0.0), "the make-whole payment is not the loss"
    elif rules.posts_prices:
        due, what = np.zeros_like(cost), "there is a side payment that the rules do not give"
    else:
        # A VCG payment rests on another clearing, so only the totals can be checked here.
        return
    for row in np.flatnonzero(~(np.abs(side - due) <= CENT / 10)):
        slack = cost_tolerance(sales.cost[row])
        findings.same_total(f"{sales.names[row]}: {what}", side[row], due[row], slack)
