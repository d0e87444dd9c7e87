"""An imported case must clear as MATPOWER's DC optimal power flow does."""

import pytest
from pypower.ppoption import ppoption
from pypower.rundcopf import rundcopf

from agents.model import MarketModel
from market.importers.matpower import import_matpower
from market.rules import Rules
from tests.market.importers.matpower_sample import (
    as_arrays,
    as_text,
    branch,
    bus,
    cost,
    gen,
    sample,
    saved,
)

LAM_P = 13


def cleared(path):
    result = MarketModel(import_matpower(path), Rules(gap=1e-8)).run_round()
    return result.total_cost, {at: row[0] for at, row in result.outcome.prices.energy.items()}


def cells(table, row, **columns):
    def change(tables):
        for column, value in columns.items():
            tables[table][row][int(column[1:]) - 1] = value

    return change


def added(**rows):
    return lambda tables: [tables[name].insert(1, row) for name, row in rows.items()]


def costs(*rows):
    return lambda tables: tables.update(gencost=list(rows))


def renumber(tables):
    numbers = {1: 700, 2: 15, 3: 2, 4: 9001}
    for name, columns in (("bus", 1), ("gen", 1), ("branch", 2)):
        for row in tables[name]:
            row[:columns] = [numbers[number] for number in row[:columns]]


def shift_on_another_base(tables):
    tables["baseMVA"] = 250
    tables["branch"][0][9] = -1


# Columns are numbered from 1, as in MATPOWER's manual.
CONVENTIONS = {
    "polynomial costs, and ratings of 0": lambda tables: None,
    "piecewise costs": costs(
        cost(0, 0, 100, 1200, 300, 5000, model=1),
        cost(5, 200, 100, 2800, model=1),
        cost(0, 0, 20, 600, 200, 7000, model=1),
    ),
    "piecewise costs beyond their points": costs(
        cost(20, 300, 40, 500, 60, 800, model=1), cost(0.05, 25, 50), cost(0.03, 32, 0)
    ),
    "NCOST": costs(cost(12, 30), cost(0.05, 25, 50), cost(33, 0)),
    "unit out of service": added(gen=gen(3, 500, status=0), gencost=cost(0.001, 1, 999)),
    "branch out of service": added(branch=branch(1, 3, 0.01, status=0)),
    "tap ratio": cells("branch", 1, c9=1.1),
    "phase shift": cells("branch", 0, c10=-2),
    "phase shift and tap on the congested branch": cells("branch", 1, c9=0.95, c10=1.5),
    "phase shift on another base": shift_on_another_base,
    "shunt conductance": cells("bus", 2, c5=12),
    "negative load": cells("bus", 1, c3=-30),
    "negative output": added(gen=gen(3, 0, -40), gencost=cost(0.1, 45, 0)),
    "always negative output": added(gen=gen(3, -5, -40), gencost=cost(0.1, 5, 0)),
    "negative reactance": cells("branch", 3, c4=-0.02),
    "parallel lines": added(branch=branch(3, 1, 0.2, 30)),
    "angle limits": cells("branch", 1, c12=-3, c13=3),
    "isolated bus": added(
        bus=bus(5, 25, kind=4), gen=gen(5, 99), gencost=cost(0.1, 1, 0), branch=branch(5, 3, 0.1)
    ),
    "gaps in bus numbers": renumber,
}


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_each_convention_matches_pypower(convention, tmp_path):
    tables = sample()
    CONVENTIONS[convention](tables)
    tolerances = {f"PDIPM_{name}TOL": 1e-9 for name in ("GRAD", "COMP", "COST")}
    reference = rundcopf(as_arrays(tables), ppoption(VERBOSE=0, OUT_ALL=0, **tolerances))
    assert reference["success"]
    total_cost, prices = cleared(saved(as_text(tables), tmp_path))
    assert total_cost == pytest.approx(reference["f"], rel=1e-7)
    assert prices == pytest.approx(
        {f"{row[0]:.0f}": row[LAM_P] for row in reference["bus"] if row[1] != 4}, abs=1e-5
    )


@pytest.mark.parametrize(
    ("name", "known_cost", "known_prices"),
    [
        ("case5", 17479.897, [16.9774, 26.3845, 30, 39.9427, 10]),
        ("case9", 5216.027, [24.0442] * 9),
        ("case14", 7642.592, [39.0162] * 14),
        ("case24_ieee_rts", 61001.240, [49.6740] * 24),
        ("case30pwl", 5732.800, [44] * 30),
        ("case118", 125947.881, [39.3814] * 118),
    ],
)
def test_matpowers_own_cases(name, known_cost, known_prices, third_party_data):
    total_cost, prices = cleared(third_party_data / "matpower" / f"{name}.m")
    assert total_cost == pytest.approx(known_cost, abs=1e-3)
    assert [prices[at] for at in sorted(prices, key=int)] == pytest.approx(known_prices, abs=1e-4)


def test_rts_gmlc_as_a_matpower_file(third_party_data):
    total_cost, _ = cleared(third_party_data / "matpower" / "RTS_GMLC.m")
    assert total_cost == pytest.approx(225806.07, abs=0.01)
