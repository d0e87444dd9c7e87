"""Why each price is what it is, and the range of valid prices."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from agents.model import MarketModel
from experiments.results.findings import Layout
from experiments.results.result import Result
from experiments.results.warned import keeps_warnings
from experiments.results.wording import PRICE_UNITS, listed
from experiments.studies.clear.text import title_of
from experiments.studies.provenance import CaseSource, record_study
from market.base.arguments import as_seed, label, whole_number
from market.base.errors import InputError, unknown_name
from market.base.progress import OnProgress
from market.bundled import load_case
from market.design.rules import Design, Rules
from market.explanation import explain_prices
from market.explanation_records import Breakdown, Explanation, PriceRange

LAYOUT = Layout(
    kind="explain",
    tables={
        "ranges": "Each price, and the interval of valid values",
        "limits": "The limits that bind, with shadow prices in $/h for one more unit of room",
        "setters": "Who supplies the marginal unit of each product",
        "components": "Each price in parts, as the network, the system and each asset see it",
    },
    shown=("ranges", "limits"),
)
_UNIT_OF_DEMAND = {"energy": "MW", "reserve": "part of the share", "inertia": "MW·s"}


@keeps_warnings
def explain(
    case: CaseSource,
    *,
    period: int,
    bus: str | int | None = None,
    design: int | Design | Mapping[str, Any] = 6,
    formulation: str = "corrected",
    back_reserve: bool = False,
    gap: float = 1e-4,
    time_limit: float | None = None,
    seed: int | None = 0,
    on_progress: OnProgress | None = None,
) -> Result:
    """Explain the `restricted` prices of one period, counted from 1.

    `bus` defaults to the one with the highest energy price in that period. The other arguments
    are those of `clear`.
    """
    seed = as_seed(seed)
    rules = Rules(
        design=design,
        formulation=formulation,
        back_reserve=back_reserve,
        gap=gap,
        time_limit=time_limit,
    )
    loaded = load_case(case)
    period, bus = whole_number("period", period), label(bus)
    if not 1 <= period <= loaded.periods:
        raise InputError(f"there is no period {period}: choose from 1 to {loaded.periods}")
    if bus is not None and str(bus) not in loaded.buses:
        raise InputError(unknown_name("bus", str(bus), loaded.buses))
    model = MarketModel(loaded, rules, seed=seed, on_progress=on_progress)
    played = model.run_round()
    outcome, prices = played.outcome, played.outcome.prices
    assert prices is not None
    dearest = max(loaded.buses, key=lambda name: prices.energy[name][period - 1])
    bus = dearest if bus is None else str(bus)
    found = explain_prices(model.operator.cleared, prices, period, bus)
    # The command has no --pricing to repeat, but the settings should still name the rule.
    run = record_study(
        "explain", case, loaded, rules, seed=seed, period=period, bus=bus, pricing=None
    )
    return Result(
        layout=LAYOUT,
        title=f"{title_of('explain', played)}, period {period}, bus {bus}",
        verdict=_verdict(found),
        summary={
            "period": period,
            "bus": bus,
            "gap": outcome.schedule.gap,
            "prices": {each.product: _summary(each, found) for each in found.ranges},
        },
        tables=_tables(found),
        provenance=replace(run, settings={**run.settings, "pricing": rules.pricing}),
        warnings=outcome.warnings,
    )


def _main_breakdown(price: PriceRange, found: Explanation) -> Breakdown:
    """The view that says most: a congested network's, else the main setter's, else the system's."""
    views = [each for each in found.breakdowns if each.product == price.product]
    here = [each for each in views if math.isclose(each.price, price.price, abs_tol=1e-7)]
    congested = [each for each in here if each.view == "nodal theorem" and len(each.parts) > 1]
    setters = [
        each
        for name in price.setters
        for each in here
        if each.subject == name and "held at zero" not in each.parts
    ]
    system = [each for each in here if each.view.startswith("proposition")]
    whole = Breakdown(price.product, "price", "", price.price, {"price": price.price})
    return [*congested, *setters, *system, *here, whole][0]


def _summary(price: PriceRange, found: Explanation) -> dict[str, Any]:
    main = _main_breakdown(price, found)
    return {
        "price": price.price,
        "low": price.low,
        "high": price.high,
        "set_by": price.setters,
        "view": _view_name(main),
        "components": main.parts,
    }


def _view_name(breakdown: Breakdown) -> str:
    return f"{breakdown.subject}, {breakdown.view}" if breakdown.subject else breakdown.view


def _tables(found: Explanation) -> dict[str, pd.DataFrame]:
    ranges = [(r.product, r.price, r.low, r.high, PRICE_UNITS[r.product]) for r in found.ranges]
    limits = [(each.subject, each.limit, each.shadow_price) for each in found.limits]
    limits.sort(key=lambda row: -row[2])
    setters = [(r.product, *pair) for r in found.ranges for pair in r.setters.items()]
    components = [
        (each.product, each.view, each.subject, each.price, *part)
        for each in found.breakdowns
        for part in each.parts.items()
    ]
    return {
        "ranges": pd.DataFrame(ranges, columns=["product", "price", "low", "high", "unit"]),
        "limits": pd.DataFrame(limits, columns=["name", "limit", "shadow_price"]),
        "setters": pd.DataFrame(setters, columns=["product", "agent", "share"]),
        "components": pd.DataFrame(
            components, columns=["product", "view", "agent", "price", "component", "amount"]
        ),
    }


def _verdict(found: Explanation) -> str:
    prices = [f"{r.product} costs {r.price:.6g} {PRICE_UNITS[r.product]}" for r in found.ranges]
    headline = listed(prices)
    lines = [f"{headline[0].upper()}{headline[1:]}."]
    for price in found.ranges:
        main = _main_breakdown(price, found)
        parts = " + ".join(f"{amount:.6g} ({name})" for name, amount in main.parts.items())
        lines += [
            f"{price.product.capitalize()}: {_who_sets(price)}",
            f"- In parts ({_view_name(main)}): {price.price:.6g} = {parts.replace('+ -', '- ')}.",
            f"- {_range_in_words(price)}",
        ]
    return "\n".join(lines)


def _who_sets(price: PriceRange) -> str:
    if price.unit is None:
        return "no asset sets it. It lies inside the range of valid values."
    if not price.setters:
        return "no asset sets it: at this commitment, a little less demand would save nothing."
    shares = [f"{name} ({share:.0%})" for name, share in price.setters.items()]
    return f"the {price.unit} {_UNIT_OF_DEMAND[price.product]} comes from {listed(shares)}."


def _range_in_words(price: PriceRange) -> str:
    if price.high - price.low <= 1e-6 * (1 + abs(price.price)):
        return "No other value is valid."
    if math.isinf(price.low) and math.isinf(price.high):
        return "Any value at all is valid: it is unbounded above and below."
    if math.isinf(price.high):
        return f"Anything from {price.low:.6g} up is valid: it is unbounded above."
    if math.isinf(price.low):
        return f"Anything up to {price.high:.6g} is valid: it is unbounded below."
    return f"Anything from {price.low:.6g} to {price.high:.6g} is valid."
