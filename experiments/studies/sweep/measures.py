"""What a sweep records of each run, with units."""

from experiments.results.wording import PRICE_UNITS

_MONEY = "$ a round"
_BOTH_WAYS = {
    "system_cost": _MONEY,
    "consumer_payment": _MONEY,
    "shortage_cost": _MONEY,
    **{f"{product}_price": unit for product, unit in PRICE_UNITS.items()},
}

# Means of the game's own table of rounds. A baseline is truthful play on the same draws.
ROUND_MEASURES = {
    **_BOTH_WAYS,
    **{f"baseline_{name}": unit for name, unit in _BOTH_WAYS.items()},
    "efficiency_loss": _MONEY,
    "load_mwh": "MWh a round",
    "wind_mwh": "MWh a round",
}
MARKET_MEASURES = ROUND_MEASURES | {"total_gain": _MONEY, "at_rest": "share of runs"}

# Means of the game's own table of profits, summed over a firm's assets.
PROFIT_MEASURES = ("profit", "baseline_profit", "realised_profit")

SHOWN_BY_DEFAULT = (
    "system_cost",
    "consumer_payment",
    "energy_price",
    "reserve_price",
    "inertia_price",
    "total_gain",
)
