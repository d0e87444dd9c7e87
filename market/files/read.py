"""Read a case from its files."""

import csv
import tomllib
from pathlib import Path
from typing import Any

from market.case.system import Case


def read_case(path: str | Path) -> Case:
    """Read the case in a folder."""
    folder = Path(path)

    def rows(name: str) -> list[dict[str, Any]]:
        file = folder / f"{name}.csv"
        lines = file.read_text("utf-8").splitlines() if file.exists() else []
        return [{key: cell for key, cell in row.items() if cell} for row in csv.DictReader(lines)]

    def series(name: str) -> dict[str, list[str]]:
        table = rows(name)
        return (
            {key: [row[key] for row in table] for key in table[0] if key != "period"}
            if table
            else {}
        )

    settings = tomllib.loads((folder / "case.toml").read_text("utf-8"))
    settings.pop("format")
    wind = rows("wind")
    for name, field in (("wind_forecast", "forecast_mw"), ("wind_inertia", "inertia_s")):
        for farm_name, values in series(name).items():
            next(farm for farm in wind if farm["name"] == farm_name)[field] = values
    tables = {name: rows(name) for name in ("generators", "storage", "lines")}
    loads = [{"bus": bus, "mw": mw} for bus, mw in series("load").items()]
    return Case.model_validate(settings | tables | {"wind": wind, "loads": loads})
