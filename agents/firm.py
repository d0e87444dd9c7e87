"""A firm's dealings with its strategy, which sees the firm's own data and the public prices."""

import contextlib
import copy
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gridgame.agents.records import Round
from gridgame.agents.strategies.base import Feedback, Strategy, Turn
from gridgame.agents.strategies.offers import bids_of, describe, read_offer
from gridgame.market.assets.records import Bids
from gridgame.market.base.copies import copied
from gridgame.market.base.errors import GridgameError, InputError

_OUR_PACKAGES = tuple(Path(__file__).parents[1] / name for name in ("agents", "market"))


class StrategyError(InputError):
    """A strategy raised an exception, or broke the rules for strategies."""

    keeps_its_type = True


@dataclass(frozen=True)
class Submission:
    """What a firm bid in a round."""

    turn: Turn
    bids: Bids
    # The offer in few words, by asset.
    actions: Mapping[str, str]


def ask_for_bids(strategy: Strategy, turn: Turn) -> Submission:
    """The strategy writes to a copy of its memory, so a failed round teaches it nothing."""
    assets, conditions = turn.assets, turn.conditions
    with blamed(turn.firm, strategy, f"in round {turn.round}"):
        turn = replace(turn, memory=copy.deepcopy(turn.memory))
        with _unchanged(strategy):
            returned = strategy.bid(turn)
        offer = read_offer(returned, assets, conditions)
        bids = bids_of(offer, assets, conditions)
        return Submission(turn, bids, {asset.name: describe(offer, asset) for asset in assets})


def let_learn(
    strategy: Strategy,
    submitted: Submission,
    played: Round,
    realised: Mapping[str, float] | None,
    actions: Mapping[str, int | str] | None = None,
) -> dict[str, Any]:
    """Tell the strategy how the firm fared, and return its new memory."""
    turn, names = submitted.turn, list(submitted.bids)
    # Copies, since an array may be a view of the whole market's, or be shared with a cache.
    feedback = Feedback(
        bids=dict(submitted.bids),
        schedules={name: copied(played.outcome.schedule.assets[name]) for name in names},
        accounts={name: copied(played.accounts[name]) for name in names},
        profit=sum(played.accounts[name].profit for name in names),
        realised_profit=None if realised is None else sum(realised[name] for name in names),
        prices=copied(played.outcome.prices),
        actions=dict(actions or {}),
    )
    with blamed(turn.firm, strategy, f"in round {turn.round}"), _unchanged(strategy):
        strategy.learn(turn, feedback)
    return turn.memory


@contextmanager
def blamed(firm: str, strategy: Strategy, when: str) -> Iterator[None]:
    """Name the firm and the moment in whatever goes wrong inside the block."""
    who = f"firm {firm} ({strategy.label}) {when}"
    try:
        yield
    except GridgameError as error:
        raise type(error)(f"{who}: {error}{_users_line(error)}") from error
    except (Exception, SystemExit) as error:
        raise StrategyError(f"{who}: its strategy raised {explain(error)}") from error


def explain(error: BaseException) -> str:
    """Word an exception in a user's code, with the line of that code where it arose."""
    return f"{type(error).__name__}: {error}{_users_line(error)}"


def _users_line(error: BaseException) -> str:
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)[1:]
        if not any(Path(frame.filename).is_relative_to(ours) for ours in _OUR_PACKAGES)
        and "site-packages" not in frame.filename
        and frame.filename != contextlib.__file__
    ]
    return f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""


@contextmanager
def _unchanged(strategy: Strategy) -> Iterator[None]:
    """A list among the parameters could carry state that no checkpoint would hold."""
    before = repr(strategy)
    yield
    if repr(strategy) != before:
        raise StrategyError("it changed its own parameters: keep what it learns in `turn.memory`")
