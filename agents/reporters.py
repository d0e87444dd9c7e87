"""What the Mesa model's `DataCollector` records."""

import math
from functools import partial
from typing import Any

import mesa

from gridgame.market.case.case import Case
from gridgame.market.products.registry import products_in

_OF_AGENTS = ("name", "kind", "firm", "energy_mwh", "revenue", "cost", "profit")
_OF_ROUNDS = ("total_cost", "consumer_payment", "welfare", "consumer_surplus")


def new_collector(case: Case) -> mesa.DataCollector:
    """Return a collector of each agent's money, and of the market's money and mean prices."""
    money = {name: partial(_money, name) for name in _OF_ROUNDS}
    prices = {f"{product}_price": partial(_mean_price, product) for product in products_in(case)}
    # A user's own agents may join the model, and need not have these attributes.
    agents = {name: partial(_attribute, name) for name in _OF_AGENTS}
    return mesa.DataCollector(model_reporters=prices | money, agent_reporters=agents)


def _money(name: str, model: mesa.Model) -> float:
    return getattr(model.last_round, name) if model.last_round else math.nan


def _mean_price(product: str, model: mesa.Model) -> float:
    return model.last_round.mean_price(product) if model.last_round else math.nan


def _attribute(name: str, agent: mesa.Agent) -> Any:
    return getattr(agent, name, None)
