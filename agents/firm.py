"""A firm: the agent that bids for all the assets of one owner."""

import copy
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mesa
import numpy as np
from pydantic import ValidationError

from agents.records import Round
from agents.strategies.base import Feedback, Strategy, Turn, WholeMarket
from agents.strategies.offers import bids_of, describe, read_offer
from market.assets.records import Asset, Bids
from market.base.errors import GridgameError, InputError
from market.design.conditions import Conditions

_OUR_PACKAGES = tuple(Path(__file__).parents[1] / name for name in ("agents", "market"))


class StrategyError(InputError):
    """A strategy raised an exception, or broke the rules for strategies."""


@dataclass(frozen=True)
class Move:
    """What a firm did in a round."""

    turn: Turn
    bids: Bids
    # The offer in few words, by asset.
    actions: Mapping[str, str]


class FirmAgent(mesa.Agent):
    """Shows its strategy the firm's own data and public prices, and nothing else."""

    def __init__(self, model: mesa.Model, name: str) -> None:
        super().__init__(model)
        self.name = name

    def move(
        self,
        strategy: Strategy,
        memory: dict[str, Any],
        *,
        number: int,
        assets: tuple[Asset, ...],
        conditions: Conditions,
        rng: np.random.Generator,
        market: WholeMarket,
    ) -> Move:
        """Ask for bids. The strategy writes to a copy, so a failed round teaches it nothing."""
        with blamed(self.name, strategy, f"in round {number}"):
            shown = market if strategy.fully_informed else None
            turn = Turn(self.name, number, assets, conditions, rng, copy.deepcopy(memory), shown)
            with _unchanged(strategy):
                returned = strategy.bid(turn)
            offer = read_offer(returned, assets, conditions)
            bids = bids_of(offer, assets, conditions)
            return Move(turn, bids, {asset.name: describe(offer, asset) for asset in assets})

    def learn(
        self, strategy: Strategy, move: Move, played: Round, realised: Mapping[str, float] | None
    ) -> dict[str, Any]:
        """Tell the strategy how the firm fared, and return its new memory."""
        names = list(move.bids)
        # Copies, since an array may be a view of the whole market's, or be shared with a cache.
        feedback = Feedback(
            bids=dict(move.bids),
            schedules={name: copy.deepcopy(played.outcome.schedule.assets[name]) for name in names},
            accounts={name: copy.deepcopy(played.accounts[name]) for name in names},
            profit=sum(played.accounts[name].profit for name in names),
            realised_profit=None if realised is None else sum(realised[name] for name in names),
            prices=copy.deepcopy(played.outcome.prices),
        )
        with blamed(self.name, strategy, f"in round {move.turn.round}"), _unchanged(strategy):
            strategy.learn(move.turn, feedback)
        return move.turn.memory


@contextmanager
def blamed(firm: str, strategy: Strategy, when: str) -> Iterator[None]:
    """Name the firm and the moment in whatever goes wrong inside the block."""
    who = f"firm {firm} ({strategy.label}) {when}"
    try:
        yield
    except GridgameError as error:
        raise type(error)(f"{who}: {error}") from error
    except (Exception, SystemExit) as error:
        raise StrategyError(f"{who}: its strategy raised {explain(error)}") from error


def explain(error: BaseException) -> str:
    """Word an exception in a user's code, with the line of that code where it arose."""
    reason = str(error)
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        reason = f"{error.title}.{first['loc'][0] if first['loc'] else ''}: {first['msg']}"
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)[1:]
        if not any(Path(frame.filename).is_relative_to(ours) for ours in _OUR_PACKAGES)
        and "site-packages" not in frame.filename
    ]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {reason}{place}"


@contextmanager
def _unchanged(strategy: Strategy) -> Iterator[None]:
    """A list among the parameters could carry state that no checkpoint would hold."""
    before = repr(strategy)
    yield
    if repr(strategy) != before:
        raise StrategyError("it changed its own parameters: keep what it learns in `turn.memory`")
