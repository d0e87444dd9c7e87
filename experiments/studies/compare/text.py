"""A comparison in plain words."""

from collections.abc import Mapping

import pandas as pd

from experiments.results.wording import dollars, listed
from experiments.studies.clear.text import HALF_A_CENT


def comparison_verdict(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    designs = tables["designs"].dropna(subset="total_cost").set_index("design")
    cheapest = designs["total_cost"].idxmin()
    lines = [_costs(designs)]
    lines += _rules(tables["rules"][tables["rules"]["design"] == cheapest], cheapest)
    if "congestion" in tables:
        names = tables["congestion"]["line"].unique().tolist()
        lines.append(
            f"Congested in at least one design: {listed(names)}."
            if names
            else "No line is congested in any design."
        )
    if "not_cleared" in tables:
        lines.append("These gave no answer:")
        for (rule, reason), rows in tables["not_cleared"].groupby(
            ["pricing", "reason"], sort=False
        ):
            where = _designs(rows["design"])
            lines.append(f"- {f'{rule} in {where}' if rule else where}: {reason}")
    return lines


def _costs(designs: pd.DataFrame) -> str:
    cost = designs["total_cost"]
    least, most = cost.min(), cost.max()
    if len(designs) == 1:
        return f"Design {cost.index[0]} costs {dollars(least)}."
    # A design whose lower bound is below the least cost found may yet be the cheapest.
    tied = cost.index[cost - designs["gap"] * cost.abs() <= least + HALF_A_CENT]
    if len(tied) == len(designs):
        return (
            f"No design is proved cheaper than another: the least cost found is {dollars(least)}."
        )
    subject = _designs(tied).capitalize()
    verb = "costs least," if len(tied) == 1 else "cost least, within the proved gap, from"
    percent = f" ({(most - least) / most:.1%})" if least > 0 else ""
    return (
        f"{subject} {verb} {dollars(least)}: "
        f"{dollars(most - least)}{percent} below design {cost.idxmax()}."
    )


def _rules(rules: pd.DataFrame, design: int) -> list[str]:
    if len(rules) < 2:
        return []
    lines = []
    for column, subject in [
        ("consumer_payment", "consumers pay"),
        ("equilibrium_gap", "the equilibrium gap is"),
    ]:
        amounts = rules.set_index("pricing")[column].dropna().round(2).sort_values(kind="stable")
        parts = [f"{dollars(amount)} under {rule}" for rule, amount in amounts.items()]
        if parts:
            lines.append(f"In design {design}, {subject} {listed(parts)}.")
    if not (unpriced := rules.loc[rules["equilibrium_gap"].isna(), "pricing"]).empty:
        lines.append(
            f"Without prices there is no equilibrium gap: see `gridgame incentives` for "
            f"{listed(unpriced.tolist())}."
        )
    lines.append("Bids are truthful under every rule, though firms would bid differently in each.")
    return lines


def _designs(numbers: pd.Series | pd.Index) -> str:
    return f"design{'s' * (len(numbers) > 1)} {listed([str(number) for number in numbers])}"
