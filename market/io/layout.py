"""Which file, and which column, holds each field of a case."""

from market.assets.generator.records import Generator
from market.assets.storage.records import Storage
from market.assets.wind.records import WindFarm
from market.base.validation import CaseRecord
from market.case.parts import Line, Scarcity
from market.design.frequency import Frequency
from market.design.system import Risk

FORMAT = 1

# Each table with a row for each record, under the name of its field in `Case`.
RECORD_TABLES: dict[str, type[CaseRecord]] = {
    "generators": Generator,
    "storage": Storage,
    "wind": WindFarm,
    "lines": Line,
}
# Each table with a column for each farm, and the field of `WindFarm` that it fills.
FARM_SERIES = {
    "wind_forecast": "forecast_mw",
    "wind_inertia": "inertia_s",
    "wind_error_mean": "error_mean_mw",
    "wind_error_std": "error_std_mw",
    "wind_rotor_speed": "rotor_speed_rad_per_s",
}
CORRELATION = "wind_error_correlation"
CURVE_COLUMNS = ("generator", "mw", "cost_per_h")
TABLES = (*RECORD_TABLES, "load", "cost_curves", *FARM_SERIES, CORRELATION)

BUS_COLUMNS = ("bus", "from_bus", "to_bus")

# Other programs' headings for the very same figure, in lower case and without separators.
SYNONYMS = {
    "name": ("generator", "unit", "id", "line", "farm"),
    "bus": ("node", "busid"),
    "from_bus": ("bus0", "fbus", "from"),
    "to_bus": ("bus1", "tbus", "to"),
    "owner": ("firm", "company"),
    "p_max_mw": ("pnom", "capacity"),
    "discharge_max_mw": ("pnom",),
    "linear_cost": ("marginalcost", "variablecost"),
    "quadratic_cost": ("marginalcostquadratic",),
    "no_load_cost": ("standbycost",),
    "discharge_cost": ("marginalcost",),
    "energy_initial_mwh": ("stateofchargeinitial",),
    "reactance_pu": ("xpu", "brx"),
    "limit_mw": ("snom", "ratea", "capacity", "rating"),
    "generator": ("name", "unit"),
}
# Headings that describe an asset without bearing on the market.
DESCRIPTIVE_COLUMNS = ("carrier", "fuel", "technology", "type", "control", "latitude", "longitude")
# What people call a table instead.
TABLE_SYNONYMS = {
    "generators": ("generator", "gen", "gens", "units", "plants", "thermal"),
    "storage": ("battery", "batteries", "bess", "ess", "storages", "stores"),
    "wind": ("farms", "windfarms", "renewables", "solar", "pv"),
    "lines": ("line", "branch", "branches", "transmission"),
    "load": ("loads", "demand", "consumption"),
    "cost_curves": ("curves",),
    "wind_forecast": ("forecast", "forecasts"),
    CORRELATION: ("correlation", "correlations"),
    "case": ("settings", "config"),
}

SECTIONS: dict[str, type[CaseRecord]] = {"frequency": Frequency, "risk": Risk, "scarcity": Scarcity}


def record_columns(record: type[CaseRecord]) -> tuple[list[str], list[str]]:
    """Return the required and the optional columns of a record's table."""
    fields = {
        name: field.is_required()
        for name, field in record.model_fields.items()
        if name not in ("cost_curve", "forecast_mw")
    }
    return [name for name in fields if fields[name]], [name for name in fields if not fields[name]]
