"""Who plays on the payoff table."""

from gridgame.agents.games.lineup import Lineup
from gridgame.agents.games.menus import fixed_offer, menu_of
from gridgame.agents.strategies.base import Strategy
from gridgame.agents.strategies.grim_trigger import GrimTrigger
from gridgame.agents.strategies.learner import Learner, default_actions
from gridgame.agents.strategies.registry import STRATEGIES
from gridgame.market.base.errors import InputError
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.design.conditions import Conditions

# A subclass that replaces any of these may follow another rule in `simulate` than on the table.
_OF_ONE_GAME = ("bid", "learn", "choose", "update", "begin", "weights", "reinforce")


class FixedBid(GrimTrigger):
    """Stands for a fixed strategy. Its bid is the first of its menu, and it plays no other."""

    name = "a fixed bid"

    cooperate: int | None = 0


def players_of(lineup: Lineup) -> dict[str, Strategy]:
    """Collusion takes two. Short of that, firms with a fixed adjustment get the default menu."""
    case, strategies = lineup.case, lineup.in_round(1)
    conditions = Conditions.of(case, lineup.experiment.rules)
    players = [f for f, assets in case.firms.items() if menu_of(strategies[f], assets, conditions)]
    for firm in players:
        _check_rule(firm, strategies[firm])
    if len(players) >= 2:
        return strategies
    for firm, assets in case.firms.items():
        if isinstance(offer := fixed_offer(strategies[firm], firm, assets, conditions), Adjustment):
            menu = tuple(dict.fromkeys([offer, *default_actions(assets, conditions)]))
            if len(menu) > 1:
                strategies[firm] = FixedBid(actions=menu)
                players.append(firm)
    if len(players) < 2:
        raise InputError(
            "collusion needs two firms or more with a menu of bids: give each a learner, as in "
            'firms.NAME = { strategy = "q-learning", actions = { markup = [0, 0.5, 1] } }'
        )
    return strategies


def _check_rule(firm: str, strategy: Strategy) -> None:
    shipped = {name: kind for name, kind in STRATEGIES.items() if issubclass(kind, Learner)}
    if not isinstance(strategy, Learner) or not any(
        all(
            getattr(type(strategy), name, None) is getattr(kind, name, None)
            for name in _OF_ONE_GAME
        )
        for kind in shipped.values()
    ):
        raise InputError(
            f"firm {firm} plays {strategy.label}, whose rule cannot run on a payoff table: choose "
            f"from {', '.join(shipped)}, or use `gridgame simulate`"
        )
    if strategy.learn_from != "expected":
        raise InputError(
            f"firm {firm} learns from realised profit, and a payoff table holds expected profit: "
            "drop learn_from, or use `gridgame simulate`"
        )
