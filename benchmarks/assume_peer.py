"""The time of a round in ASSUME. It runs in ASSUME's own environment, and imports nothing of ours.

Its argument is JSON: each unit's `costs`, their `unit_mw`, the `cap`, and each round's `loads`.
"""

import csv
import json
import logging
import os
import sys
import tempfile
import time
from datetime import datetime, timedelta
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any


def write_table(file: Path, rows: list[dict[str, Any]]) -> None:
    with file.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def write_scenario(
    folder: Path, costs: list[float], unit_mw: float, cap: float, loads: list[float]
) -> None:
    """One hourly uniform-price auction, in which each unit has its own firm and bids its cost."""
    folder.mkdir()
    hours = [
        f"{datetime(2030, 1, 1) + timedelta(hours=n):%Y-%m-%d %H:%M}" for n in range(len(loads))
    ]
    series = [{"datetime": hour, "town": mw} for hour, mw in zip(hours, loads, strict=True)]
    write_table(folder / "demand_df.csv", series)
    town = {"name": "town", "technology": "inflex_demand", "bidding_EOM": "demand_energy_naive"}
    town |= {"unit_operator": "town", "min_power": "0", "max_power": str(2 * max(loads))}
    write_table(folder / "demand_units.csv", [town])
    plant = {"technology": "gas", "fuel_type": "gas", "bidding_EOM": "powerplant_energy_naive"}
    limits = {"min_power": 0, "max_power": unit_mw, "efficiency": 1, "emission_factor": 0}
    plants = [
        {"name": f"G{n}", "unit_operator": f"F{n}", "additional_cost": cost, **plant, **limits}
        for n, cost in enumerate(costs)
    ]
    write_table(folder / "powerplant_units.csv", plants)
    write_table(folder / "fuel_prices_df.csv", [{"fuel": "price", "gas": 0, "co2": 0}])
    market = {
        "operator": "operator",
        "product_type": "energy",
        "market_mechanism": "pay_as_clear",
        "products": [{"duration": "1h", "count": 1, "first_delivery": "1h"}],
        "opening_frequency": "1h",
        "opening_duration": "1h",
        "minimum_bid_price": -cap,
        "maximum_bid_price": cap,
        "maximum_bid_volume": 2 * max(*loads, unit_mw),
    }
    study = {"start_date": hours[0], "end_date": hours[-1], "time_step": "1h"}
    settings = {**study, "save_frequency_hours": None, "markets_config": {"EOM": market}}
    # JSON is YAML too.
    (folder / "config.yaml").write_text(json.dumps({"study": settings}))


def measure(**market: Any) -> dict[str, Any]:
    """Loading the scenario is not timed. Playing it and writing its tables are."""
    write_scenario(Path("market"), **market)
    logging.disable(logging.WARNING)
    world = import_module("assume").World(export_csv_path="tables")
    loader = import_module("assume.scenario.loader_csv")
    loader.load_scenario_folder(world, inputs_path=".", scenario="market", study_case="study")
    start = time.process_time()
    world.run()
    spent = time.process_time() - start
    with next(Path("tables").rglob("market_meta.csv")).open() as stream:
        rounds = [(float(r["demand_volume"]), float(r["price"])) for r in csv.DictReader(stream)]
    return {
        "seconds": spent / len(rounds),
        "rounds": rounds,
        "version": version("assume-framework"),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        print(json.dumps(measure(**json.loads(sys.argv[1]))))
