"""The rounds of a game, set up again from the bids that were recorded."""

import json
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from gridgame.agents.auction import Auctioneer
from gridgame.agents.games.lineup import Lineup
from gridgame.agents.games.play import Opening
from gridgame.agents.round import Carried, MarketState, play_round
from gridgame.market.assets.records import Bid, Bids, truthful_bid

# For each round from the first, and each asset: the fields that were not truthful, as JSON.
RecordedBids = Sequence[Sequence[str]]


@dataclass(frozen=True)
class RecordedRound:
    number: int
    # With the round's load and lottery, and each asset in the state in which it began.
    market: MarketState
    bids: Bids
    # Equal for two rounds of a game whose markets differ in their lottery alone.
    situation: Hashable


def recorded_rounds(
    lineup: Lineup,
    replication: int,
    recorded: RecordedBids,
    first: int = 1,
    on_clearing: Callable[[], None] = lambda: None,
) -> Iterator[RecordedRound]:
    """Yield the rounds from `first` on. Carried states are found by clearing every round again."""
    variation, auctioneer = lineup.experiment.variation, Auctioneer()
    truth = {asset.name: truthful_bid(asset) for asset in lineup.case.assets}

    @cache
    def bid_of(asset: str, fields: str) -> Bid:
        return truth[asset].replace(**json.loads(fields))

    carried: Carried = {}
    for number in range(1 if variation.carries else first, len(recorded) + 1):
        market = Opening.of(lineup, replication, number).after(carried)
        bids = {a: bid_of(a, text) for a, text in zip(truth, recorded[number - 1], strict=True)}
        if number >= first:
            situation = (number if variation.load or variation.wind else 0, repr(carried))
            opening = replace(market, case=market.opening_case(), carries=(), carried={})
            yield RecordedRound(number, opening, bids, situation)
        if variation.carries and number < len(recorded):
            on_clearing()
            carried = play_round(market, bids, auctioneer)[1].carried
