"""Each firm's regret when a game has ended."""

import json
from collections.abc import Callable, Iterator

from gridgame.agents.games.recorded import RecordedBids, recorded_rounds
from gridgame.agents.games.regret import LatePlay
from gridgame.agents.strategies.fixed import Truthful
from gridgame.experiments.runtime.workers.out_of_memory import in_words
from gridgame.experiments.studies.simulate.game import Game
from gridgame.experiments.studies.simulate.rows import bid_as_json
from gridgame.experiments.studies.simulate.settling import window
from gridgame.experiments.studies.simulate.tables import Gain
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.errors import GridgameError

# Up to this many firms, all are searched unless the experiment says otherwise.
_FEW_FIRMS = 12


def firms_to_search(game: Game) -> list[str]:
    """Where not all can be searched, those that bid strategically come first, then the largest."""
    experiment, firms = game.experiment, game.case.firms
    search = experiment.final_search
    if not search.bids or game.replication > (search.replications or game.replication):
        return []
    affordable = min(max(1, experiment.rounds // search.bids), _FEW_FIRMS)
    count = search.firms or (len(firms) if len(firms) <= _FEW_FIRMS else affordable)
    strategies, periods = game.lineup.in_round(experiment.rounds), game.case.periods

    def priority(firm: str) -> tuple[bool, float, str]:
        # A buyer has no rating.
        size_mw = sum(a.rating_mw or kind_of(a).available_mw(a, periods).max() for a in firms[firm])
        return isinstance(strategies[firm], Truthful), -size_mw, firm

    chosen = set(sorted(firms, key=priority)[:count])
    return [firm for firm in firms if firm in chosen]


def remaining_gains(
    game: Game, recorded: RecordedBids, on_clearing: Callable[[], None] = lambda: None
) -> Iterator[Gain]:
    """Measure regret one firm at a time. It depends on the experiment and `recorded` alone."""
    rounds, late = len(recorded), None
    strategies = game.lineup.in_round(rounds)
    for firm in firms_to_search(game):
        who = (game.variant, game.replication, firm)
        try:
            if late is None:
                first = rounds - window(rounds) + 1
                again = recorded_rounds(game.lineup, game.replication, recorded, first, on_clearing)
                late = LatePlay(list(again), on_clearing)
            found = late.regret(firm, strategies[firm], game.experiment.final_search.bids)
        except GridgameError as error:
            yield Gain(*who, None, 0, None, "", in_words(error))
            continue
        assets = game.case.firms[firm] if found.bid else ()
        best = {a.name: json.loads(bid_as_json(a, found.bid[a.name])) for a in assets}
        replay = json.dumps(best, ensure_ascii=False) if best else ""
        figures = (found.gain, found.bids_tried, found.offer_cap)
        yield Gain(*who, *figures, replay, "", found.upper_bound, found.is_screened)
