"""Read an experiment as one finite game for each variant, and refuse what a table cannot hold."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

from gridgame.agents.games.experiment import Experiment
from gridgame.agents.games.lineup import Lineup
from gridgame.agents.games.menus import MOST_PROFILES, MenuGame, is_fixed
from gridgame.agents.incentives.search import confirming_rules
from gridgame.agents.round import MarketState, play_round
from gridgame.agents.strategies.base import Strategy
from gridgame.agents.strategies.informed import rules_for_search
from gridgame.experiments.studies.simulate.file import Source, read_experiment
from gridgame.market.base.errors import Faults, GridgameError, InputError

_LONGEST_TRIAL_S = 2.0

Strategies = Mapping[str, Strategy]


def read_games(
    source: Source,
    settings: Mapping[str, Any],
    strategies_of: Callable[[Lineup], Strategies] = lambda lineup: lineup.in_round(1),
) -> tuple[Experiment, Experiment, dict[str, tuple[MenuGame, Strategies]]]:
    """Return the experiment as it is named and as it is loaded, and its games by variant."""
    faults, games = Faults(), {}
    named = read_experiment(source, faults)
    with faults.caught():
        named = named.with_settings({k: v for k, v in settings.items() if v is not None})
    loaded = named
    # Each cause is met again, beside the others, when the line-ups are made.
    with suppress(InputError):
        loaded = named.loaded()
    for name in named.variant_names:
        with faults.caught():
            variant = loaded.variant(name)
            with faults.caught(f"in variant {name}" if named.variants else ""):
                lineup = Lineup.of(variant)
                strategies = strategies_of(lineup)
                games[name] = _game_of(lineup, strategies), strategies
    faults.raise_any()
    return named, loaded.loaded(), games


def with_a_cap(game: MenuGame) -> MenuGame:
    """A search needs an offer cap. If the rules have none, find one that admits every action."""
    if game.rules.offer_cap is not None:
        return game
    shape = game.shape
    covering = (game.at([min(at, size - 1) for size in shape]) for at in range(max(shape)))
    capped = (rules_for_search(game.case, game.rules, game.bids(each)) for each in covering)
    return replace(game, rules=max(capped, key=lambda rules: rules.offer_cap or 0.0))


def _game_of(lineup: Lineup, strategies: Strategies) -> MenuGame:
    experiment, faults = lineup.experiment, Faults()
    # A gap in system cost does not bound a firm's profit, so profiles are cleared more tightly.
    rules = experiment.rules.replace(gap=confirming_rules(lineup.case, experiment.rules).gap)
    game = MenuGame.of(lineup.case, rules, strategies)
    varying = [key for key, value in experiment.variation if value and key != "forecast_errors"]
    if varying:
        faults.add(
            "a payoff table is of one market that never changes: drop "
            f"{', '.join(varying)} from [variation], or use `gridgame simulate`"
        )
    if experiment.switches:
        faults.add(
            "a payoff table has one menu for each firm: drop [[switches]], or use "
            "`gridgame simulate`"
        )
    for firm in game.others:
        if not is_fixed(strategies[firm]):
            faults.add(
                f"firm {firm} plays {strategies[firm].label}, which has neither a menu nor a fixed "
                "bid: give it a learner with `actions`, or truthful, markup, withholding or replay"
            )
    if not game.players:
        faults.add(
            "no firm has a menu of bids: give each strategic firm a learner, as in "
            'firms.NAME = { strategy = "exp3", actions = { markup = [0, 0.5, 1] } }'
        )
    if game.is_too_large:
        sizes = " × ".join(map(str, game.shape)) if len(game.shape) <= 12 else ""
        faults.add(
            f"the payoff table has {_large(game.size)} profiles "
            f"({sizes or f'{len(game.shape)} menus'}), and the most is {MOST_PROFILES:,}. "
            f"It would take {_time_to_build(game)} on one core. Shorten the menus, or give fewer "
            "firms one"
        )
    faults.raise_any()
    return game


def _time_to_build(game: MenuGame) -> str:
    """Time a clearing. A quick one is timed again, since the first also builds the model."""
    market = MarketState(game.case, game.rules.replace(time_limit=_LONGEST_TRIAL_S))
    seconds = 0.0
    for place in (0, -1):
        began = time.perf_counter()
        with suppress(GridgameError):
            play_round(market, game.bids(game.at([place] * len(game.shape))))
        if (seconds := time.perf_counter() - began) > _LONGEST_TRIAL_S / 2:
            break
    total = game.size * max(1, round(seconds * 1e6)) // 10**6
    units = {"years": 31_557_600, "days": 86_400, "hours": 3600, "minutes": 60}
    unit = next((name for name, length in units.items() if total >= 2 * length), "seconds")
    about = "at least" if seconds >= _LONGEST_TRIAL_S else "about"
    return f"{about} {_large(total // units.get(unit, 1))} {unit}"


def _large(count: int) -> str:
    return f"{count:,}" if count < 10**12 else f"{Decimal(count):.0e}"
