"""What each firm could still gain against the others' final bids."""

import json
from collections.abc import Callable, Iterator

from gridgame.agents.incentives.search import search_firm
from gridgame.agents.records import Round
from gridgame.agents.strategies.fixed import Truthful
from gridgame.agents.strategies.informed import rules_for_search
from gridgame.experiments.runtime.workers.out_of_memory import in_words
from gridgame.experiments.studies.simulate.game import Game
from gridgame.experiments.studies.simulate.rows import bid_as_json
from gridgame.experiments.studies.simulate.tables import Gain
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.errors import GridgameError

# Up to this many firms, all are searched unless the experiment says otherwise.
_FEW_FIRMS = 12


def firms_to_search(game: Game) -> list[str]:
    """Where not all can be searched, those that bid strategically come first, then the largest."""
    experiment, firms = game.experiment, game.case.firms
    search = experiment.final_search
    if not search.bids or game.replication > search.replications:
        return []
    affordable = max(1, experiment.rounds * experiment.replications // search.bids)
    count = search.firms or (len(firms) if len(firms) <= _FEW_FIRMS else affordable)
    strategies, periods = game.strategies, game.case.periods

    def priority(firm: str) -> tuple[bool, float, str]:
        # A buyer has no rating.
        size_mw = sum(a.rating_mw or kind_of(a).available_mw(a, periods).max() for a in firms[firm])
        return isinstance(strategies[firm], Truthful), -size_mw, firm

    chosen = set(sorted(firms, key=priority)[:count])
    return [firm for firm in firms if firm in chosen]


def remaining_gains(game: Game, on_trial: Callable[[], None]) -> Iterator[Gain]:
    """Search the market of the last round, one firm at a time."""
    market, bids = game.last_position()
    case, seed = market.opening_case(), market.lottery_seed
    baseline: Round | None = None
    for firm in firms_to_search(game):
        who = (game.variant, game.replication, firm)
        try:
            rules = rules_for_search(case, game.experiment.rules, bids)
            found = search_firm(
                case,
                rules,
                firm,
                others=bids,
                budget=game.experiment.final_search.bids,
                seed=seed,
                baseline=baseline,
                on_trial=on_trial,
            )
        except GridgameError as error:
            yield Gain(*who, None, 0, None, "", in_words(error))
            continue
        baseline = found.baseline
        best = {a.name: json.loads(bid_as_json(a, found.bid[a.name])) for a in case.firms[firm]}
        replay = json.dumps(best, ensure_ascii=False) if found.gain > 0 else ""
        yield Gain(*who, found.gain, len(found.trials), rules.offer_cap, replay, "")
