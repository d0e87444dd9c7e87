"""What a sweep records of each run, with units."""

from gridgame.market.products.registry import PRODUCTS, products_in

_MONEY = "$ a round"

# Means of the game's own table of profits, summed over a firm's assets.
PROFIT_MEASURES = ("profit", "baseline_profit", "realised_profit")

# Each is 1 if that condition of convergence was met, 0 if it failed, and absent if not measured.
CHECKS = ("actions_check", "profits_check", "regret_check")


def round_measures() -> dict[str, str]:
    """Means of the game's own table of rounds. A baseline is truthful play on the same draws."""
    money = ("system_cost", "consumer_payment", "shortage_cost", "welfare", "consumer_surplus")
    both_ways = dict.fromkeys(money, _MONEY)
    both_ways |= {f"{name}_price": product.price_unit for name, product in PRODUCTS.items()}
    return {
        **both_ways,
        **{f"baseline_{name}": unit for name, unit in both_ways.items()},
        "efficiency_loss": _MONEY,
        "consumer_cost": _MONEY,
        "lost_load_mwh": "MWh a round",
        "load_mwh": "MWh a round",
        "wind_mwh": "MWh a round",
    }


def market_measures() -> dict[str, str]:
    return (
        round_measures()
        | dict.fromkeys(("total_profit", "total_gain"), _MONEY)
        | dict.fromkeys(("at_rest", "converged", *CHECKS), "share of runs")
    )


def shown_by_default() -> tuple[str, ...]:
    prices = (f"{name}_price" for name in products_in(None))
    return ("system_cost", "consumer_payment", *prices, "total_gain")
