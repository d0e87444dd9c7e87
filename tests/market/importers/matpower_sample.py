"""A four-bus MATPOWER case with one congested branch, as arrays and as a file."""

import numpy as np


def bus(number, load_mw, kind=1):
    return [number, kind, load_mw, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9]


def gen(at, p_max_mw, p_min_mw=0, status=1):
    return [at, 0, 0, 0, 0, 1, 100, status, p_max_mw, p_min_mw] + [0] * 11


def branch(start, end, reactance, rating=0, status=1):
    return [start, end, 0.01, reactance, 0.02, rating, 0, 0, 0, 0, status, -360, 360]


def cost(*figures, model=2):
    count = len(figures) if model == 2 else len(figures) // 2
    return [model, 500, 70, count, *figures] + [0] * (6 - len(figures))


def sample():
    return {
        "baseMVA": 100,
        "bus": [bus(1, 0, kind=3), bus(2, 40), bus(3, 150), bus(4, 60)],
        "gen": [gen(1, 300, 10), gen(2, 100, 5), gen(4, 200)],
        "branch": [
            branch(1, 2, 0.1),
            branch(1, 3, 0.08, 90),
            branch(2, 3, 0.15, 500),
            branch(3, 4, 0.05),
            branch(1, 4, 0.3),
        ],
        "gencost": [cost(0.01, 10, 100), cost(0.05, 25, 50), cost(0.03, 32, 0)],
    }


def as_text(tables):
    text = f"function mpc = sample\nmpc.version = '2';\nmpc.baseMVA = {tables['baseMVA']};\n"
    for name in ("bus", "gen", "branch", "gencost"):
        rows = "".join("\t" + "\t".join(map(str, row)) + ";\n" for row in tables[name])
        text += f"mpc.{name} = [\n{rows}];\n"
    return text


def as_arrays(tables):
    arrays = {name: np.array(rows, dtype=float) for name, rows in tables.items()}
    return arrays | {"version": "2", "baseMVA": float(tables["baseMVA"])}


def saved(text, folder):
    (folder / "sample.m").write_text(text, encoding="utf-8")
    return folder / "sample.m"
