"""The Mesa model of a repeated game, in which firms bid by their strategies."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import mesa
import numpy as np

from agents.firm import FirmAgent, Move
from agents.model import MarketModel
from agents.records import Round
from agents.strategies.base import Strategy, WholeMarket
from market.assets.records import Bids
from market.base.errors import GridgameError, InfeasibleError, SolverError
from market.base.progress import OnProgress
from market.case.case import Case
from market.design.conditions import Conditions
from market.design.rules import Rules


@dataclass(frozen=True)
class Stage:
    """All that one round starts from. The mappings are by firm."""

    number: int
    case: Case
    lottery_seed: int
    standing_bids: Bids
    strategies: Mapping[str, Strategy]
    memories: Mapping[str, dict[str, Any]]
    streams: Mapping[str, np.random.Generator]
    # Gives each asset's profit under the sampled forecast errors, if the game samples any.
    realise: Callable[[Round], Mapping[str, float] | None]


@dataclass(frozen=True)
class Play:
    """All that one round ends with. The mappings are by firm."""

    round: Round
    moves: Mapping[str, Move]
    memories: Mapping[str, dict[str, Any]]
    # By asset.
    realised: Mapping[str, float] | None


class BiddingModel(MarketModel):
    """A market with an agent for each firm. `step` plays `stage`, and leaves the end in `play`."""

    stage: Stage
    play: Play | None = None

    def __init__(
        self, case: Case, rules: Rules, *, seed: int, on_progress: OnProgress | None = None
    ) -> None:
        super().__init__(case, rules, seed=seed, on_progress=on_progress)
        self.firms = {name: FirmAgent(self, name) for name in case.firms}

    def play_stage(self, stage: Stage) -> Play:
        """Take one step, and return the end of that round and never of an earlier one."""
        self.stage, self.play = stage, None
        self.step()
        if self.play is None:
            raise GridgameError(f"Mesa {mesa.__version__} did not play round {stage.number}")
        return self.play

    def step(self) -> None:
        stage = self.stage
        conditions = Conditions.of(stage.case, self.rules)
        market = WholeMarket(stage.case, self.rules, stage.standing_bids)
        moves = {
            name: self.firms[name].move(
                stage.strategies[name],
                stage.memories.get(name, {}),
                number=stage.number,
                assets=assets,
                conditions=conditions,
                rng=stage.streams[name],
                market=market,
            )
            for name, assets in stage.case.firms.items()
        }
        played = self._clear(moves)
        realised = stage.realise(played)
        memories = {
            name: self.firms[name].learn(stage.strategies[name], move, played, realised)
            for name, move in moves.items()
        }
        self.play = Play(played, moves, memories, realised)

    def _clear(self, moves: Mapping[str, Move]) -> Round:
        stage = self.stage
        bids = {asset: bid for move in moves.values() for asset, bid in move.bids.items()}
        try:
            return self.run_round(bids, case=stage.case, seed=stage.lottery_seed)
        except SolverError as error:
            raise SolverError(f"round {stage.number}: {error}") from error
        except InfeasibleError as error:
            withholding = [name for name, move in moves.items() if _withholds(move)]
            cause = f", with less offered by {', '.join(withholding)}" if withholding else ""
            raise InfeasibleError(
                f"round {stage.number} is refused{cause}: {error}. "
                "To price a shortage instead, give prices under [changes.scarcity]"
            ) from error


def _withholds(move: Move) -> bool:
    return any(
        field.startswith("max_") and value is not None
        for bid in move.bids.values()
        for field, value in bid
    )
