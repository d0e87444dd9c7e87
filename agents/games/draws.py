"""Chance in a game. Every draw has a stream of its own, so none can disturb another."""

import hashlib
import math
from dataclasses import dataclass, replace

import numpy as np

from gridgame.agents.games.changes import scaled_loads
from gridgame.agents.games.experiment import Variation
from gridgame.agents.records import Round
from gridgame.agents.round import with_assets
from gridgame.market.assets.records import Asset, truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.case.case import Case
from gridgame.market.case.conditions import conditions_of


@dataclass(frozen=True)
class Draws:
    """The draws of one round, which depend on nothing that happened before it."""

    seed: int
    replication: int
    round: int

    def stream(self, purpose: str) -> np.random.Generator:
        label = int.from_bytes(hashlib.sha256(purpose.encode()).digest()[:16], "big")
        key = (self.replication, self.round, label)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def firm_stream(self, firm: str) -> np.random.Generator:
        return self.stream(f"firm {firm}")

    def lottery_seed(self) -> int:
        return int(self.stream("lottery").integers(2**31))

    def vary(self, case: Case, variation: Variation) -> Case:
        """Return the case with this round's load, price-responsive demand and wind forecast."""
        deviations = {"load": variation.load, "wind": variation.wind}
        factors = {name: self._factor(name, each) for name, each in deviations.items() if each}
        if not factors:
            return case

        def varied(asset: Asset) -> Asset:
            kind = kind_of(asset)
            return kind.varied(asset, factors[kind.follows]) if kind.follows in factors else asset

        loads = scaled_loads(case, factors["load"]) if "load" in factors else case.loads
        if not any(kind_of(asset).follows in factors for asset in case.assets):
            # Each load has checked its own amounts, and no check of the whole case reads them.
            return case.model_copy(update={"loads": loads})
        return with_assets(case, varied, loads=loads)

    def realised_profits(self, played: Round) -> dict[str, float]:
        """Each asset's payments, less its true cost once it has met its share of the shortfall."""
        expected = conditions_of(played.case, played.rules)
        shortfall_mw = self.stream("errors").normal(expected.error_mean_mw, expected.error_std_mw)
        known = replace(
            expected,
            error_mean_mw=tuple(shortfall_mw.tolist()),
            error_std_mw=(0.0,) * expected.periods,
        )
        schedules = played.outcome.schedule.assets
        return {
            asset.name: played.accounts[asset.name].revenue
            - float(
                kind_of(asset).cost(asset, truthful_bid(asset), schedules[asset.name], known).sum()
            )
            for asset in played.case.assets
        }

    def _factor(self, purpose: str, deviation: float) -> float:
        """A lognormal factor of mean 1, which unlike a normal one is never negative."""
        variance = math.log1p(deviation**2)
        return float(self.stream(purpose).lognormal(-variance / 2, math.sqrt(variance)))
