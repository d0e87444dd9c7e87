"""The conditions of a round, worked out once for all the rounds that share them."""

from functools import lru_cache
from typing import Any, NamedTuple, cast

from gridgame.market.base.record import remembered
from gridgame.market.case.case import Case
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.rules import Rules
from gridgame.market.design.system import System


class _Facts(NamedTuple):
    """All that conditions take from a case. The load is no part of it."""

    periods: int
    period_hours: float
    risk: Any
    frequency: Any
    wind: Any
    wind_error_correlation: Any
    has_spinning: bool


@remembered
def conditions_of(case: Case, rules: Rules) -> Conditions:
    return _of(_Facts(*[getattr(case, name) for name in _Facts._fields]), rules)


@lru_cache(maxsize=16)
def _of(facts: _Facts, rules: Rules) -> Conditions:
    return Conditions.of(cast(System, facts), rules)
