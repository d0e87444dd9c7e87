"""The Mesa agents: the operator, and an owner for each asset. Each shows the last round."""

import math

import mesa

from gridgame.agents.auction import Auction, Auctioneer
from gridgame.agents.records import Round
from gridgame.market.assets.records import Asset, AssetSchedule, Bid
from gridgame.market.clearing.commit import Cleared


class Participant(mesa.Agent):
    """What every agent has, so that `get`, `select` and reporters work on `model.agents`.

    Attributes:
        name: The asset's name, or "operator".
        kind: The asset's kind, such as "generator", or "operator".
        firm: The asset's owner. The operator has none.
    """

    def __init__(self, model: mesa.Model, name: str, kind: str, firm: str | None = None) -> None:
        super().__init__(model)
        self.name, self.kind, self.firm = name, kind, firm

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"


class AssetAgent(Participant):
    """The owner of one asset of any kind. Before a round, its figures are None or NaN.

    Example:
        >>> from gridgame import MarketModel
        >>> model = MarketModel("illustrative")
        >>> model.step()
        >>> agent = model.asset_agents["G1"]
        >>> agent.kind, len(agent.schedule.energy_mw), agent.profit == agent.revenue - agent.cost
        ('generator', 24, True)
    """

    def __init__(self, model: mesa.Model, asset: Asset) -> None:
        super().__init__(model, asset.name, asset.kind, asset.owner)

    @property
    def bid(self) -> Bid | None:
        """What it bid."""
        return self.model.last_round and self.model.last_round.bids[self.name]

    @property
    def schedule(self) -> AssetSchedule | None:
        """What the operator scheduled it to do."""
        return self.model.last_round and self.model.last_round.outcome.schedule.assets[self.name]

    @property
    def energy_mwh(self) -> float:
        """The energy that it sold, less what it bought."""
        if (schedule := self.schedule) is None:
            return math.nan
        return self.model.last_round.case.period_hours * float(schedule.energy_mw.sum())

    @property
    def revenue(self) -> float:
        """All that it was paid, in $. A buyer's is negative."""
        return self._figure("revenue")

    @property
    def cost(self) -> float:
        """Its true cost, in $. A buyer's is its benefit, negated."""
        return self._figure("cost")

    @property
    def profit(self) -> float:
        """Its revenue less its true cost, in $."""
        return self._figure("profit")

    def _figure(self, name: str) -> float:
        played = self.model.last_round
        return math.nan if played is None else getattr(played.accounts[self.name], name)


class OperatorAgent(Participant):
    """Clears the market. It has no bid or schedule, and trades and earns nothing itself."""

    bid = schedule = None

    def __init__(self, model: mesa.Model, auctioneer: Auctioneer) -> None:
        super().__init__(model, "operator", "operator")
        self.auctioneer = auctioneer

    @property
    def profit(self) -> float:
        """0, so that a sum over all agents is that over the assets. NaN before a round."""
        return math.nan if self.model.last_round is None else 0.0

    energy_mwh = revenue = cost = profit

    def auction_of(self, played: Round) -> Auction:
        """Return the auction that scheduled a round, however that has since been priced."""
        return self.auctioneer.auction(
            played.case, self.model.rules, played.bids, played.lottery_seed
        )

    @property
    def cleared(self) -> Cleared:
        """The last round's clearing, which holds no true cost."""
        return self.auction_of(self.model.last_round).cleared
