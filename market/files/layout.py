"""Which file, and which column, holds each field of a case."""

from market.case.assets import Generator, Storage, WindFarm
from market.case.system import Frequency, Line, Risk, Scarcity
from market.case.validation import CaseRecord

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

SECTIONS: dict[str, type[CaseRecord]] = {"frequency": Frequency, "risk": Risk, "scarcity": Scarcity}


def record_columns(record: type[CaseRecord]) -> tuple[list[str], list[str]]:
    """Return the required and the optional columns of a record's table."""
    fields = {
        name: field.is_required()
        for name, field in record.model_fields.items()
        if name not in ("cost_curve", "forecast_mw")
    }
    return [name for name in fields if fields[name]], [name for name in fields if not fields[name]]
