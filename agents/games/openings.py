"""What a learner's actions earn against rivals who pick from their menus at random."""

from collections.abc import Mapping
from functools import lru_cache

from gridgame.agents.games.menus import MOST_PROFILES, MenuGame
from gridgame.agents.games.payoffs import PayoffTable
from gridgame.agents.strategies.base import Strategy
from gridgame.market.base.errors import InputError
from gridgame.market.case.case import Case
from gridgame.market.design.rules import Rules

# Every player and replication of a game starts from the same table.
_table_of = lru_cache(maxsize=2)(PayoffTable.of)


def against_random(
    case: Case, rules: Rules, strategies: Mapping[str, Strategy], firm: str
) -> tuple[float, ...]:
    game = MenuGame.of(case, rules, strategies)
    if game.is_too_large:
        raise InputError(
            f"firm {firm} starts from the payoff table, which has {game.size:,} profiles, and the "
            f'most is {MOST_PROFILES:,}: shorten the menus, or set start = "first-profit"'
        )
    table = _table_of(game)
    table.require_every_payoff(f"firm {firm} starts from the payoff table")
    return tuple(table.against_random(firm).tolist())
