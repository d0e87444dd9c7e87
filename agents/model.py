"""The Mesa model: an operator, and one agent for each asset."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import mesa

from agents.assets import AssetAgent
from agents.equilibrium import ask_every_agent
from agents.operator import OperatorAgent
from agents.records import Equilibrium, Round
from market.assets.records import Bids
from market.base.arguments import as_seed, check_callbacks
from market.base.errors import InputError
from market.base.progress import OnProgress
from market.base.series import Array
from market.bids.given import GivenBid, as_bid, by_asset
from market.bundled import load_case
from market.case.case import Case
from market.checker import check_own_schedule
from market.design.conditions import Conditions
from market.design.rules import Rules, as_rules
from market.io.given_prices import GivenPrices, as_prices
from market.outcome import Outcome


class MarketModel(mesa.Model):
    """Carries messages: bids to the operator, and to each owner its own schedule and the prices."""

    def __init__(
        self,
        case: Case | str | Path,
        rules: Rules | Mapping[str, Any] | None = None,
        *,
        seed: int | None = 0,
        on_progress: OnProgress | None = None,
    ) -> None:
        check_callbacks(on_progress=on_progress)
        seed, rules = as_seed(seed), as_rules({} if rules is None else rules, Rules())
        case = load_case(case)
        super().__init__(rng=seed)
        self.case, self.rules, self._lottery_seed = case, rules, seed
        conditions = Conditions.of(case, self.rules)
        self.operator = OperatorAgent(self, self.rules, on_progress)
        self.asset_agents = {
            asset.name: AssetAgent(self, asset, conditions) for asset in case.assets
        }
        self.last_round: Round | None = None
        self._commitment_prices: dict[str, Array] | None = None

    def step(self) -> None:
        self.run_round()

    def _advance_time(self, until: float) -> None:
        """From 3.5, Mesa queues a step only once the last has returned, so a failure ends them all.

        `step`, `run_for` and `run_until` all come through here, and Mesa has no public remedy.
        """
        try:
            super()._advance_time(until)
        except BaseException:
            steps = self._default_schedule
            steps.stop()
            steps.schedule = replace(steps.schedule, start=self.time // 1 + 1)
            steps.start()
            raise

    def run_round(
        self,
        bids: Mapping[str, GivenBid] | None = None,
        *,
        case: Case | str | Path | None = None,
        seed: int | None = None,
    ) -> Round:
        """Clear, price and settle one horizon. Assets left out of `bids` bid truthfully.

        A bid may also be an `Adjustment`, or a dict of the fields that are not truthful.
        `case` is this round's variant of the model's case, and `seed` draws among tied bids.
        """
        # Before 3.4.2, Mesa's counter of agent ids keeps every model alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        case = self.case if case is None else load_case(case)
        seed = as_seed(seed, self._lottery_seed)
        if [asset.name for asset in case.assets] != list(self.asset_agents):
            raise InputError("a round's case must have the same assets as the model's")
        bids = by_asset(bids, self.asset_agents)
        self.last_round = self._commitment_prices = None
        conditions, submitted = Conditions.of(case, self.rules), {}
        for asset in case.assets:
            agent = self.asset_agents[asset.name]
            agent.prepare(asset, conditions)
            given = bids[asset.name] if asset.name in bids else agent.bid()
            submitted[asset.name] = as_bid(asset, given, conditions)
        outcome = self.operator.run_auction(case.without_costs(), submitted, seed)
        played = self._post(case, self.rules, submitted, outcome)
        for asset in case.assets:
            schedule, cost = outcome.schedule.assets[asset.name], played.accounts[asset.name].cost
            check_own_schedule(case, self.rules, asset, schedule, cost)
        return played

    def reprice(self, rules: Rules | Mapping[str, Any]) -> Round:
        """Settle the last schedule under another pricing rule or make-whole setting.

        A dict gives the fields that differ from the model's rules.
        """
        rules = as_rules(rules, self.rules)
        last = self._played()
        if (
            rules.replace(pricing=self.rules.pricing, make_whole=self.rules.make_whole)
            != self.rules
        ):
            raise InputError("only the pricing rule and make-whole can change without clearing")
        return self._post(last.case, rules, last.bids, self.operator.settle_again(rules))

    def commitment_prices(self) -> dict[str, Array]:
        """κ for the last round, in $ per hour on. Only `restricted` posts any."""
        rules = self._played().rules
        if not rules.pricing_rule.fixes_commitment:
            return {}
        if self._commitment_prices is None:
            self._commitment_prices = self.operator.commitment_prices(rules)
        return self._commitment_prices

    def non_unique_prices(self) -> dict[str, tuple[int, ...]]:
        """By product, the periods (from 1) in which the posted price is one of many."""
        rules = self._played().rules
        return self.operator.non_unique_prices(rules) if rules.posts_prices else {}

    def test_equilibrium(self, prices: GivenPrices | None = None) -> Equilibrium:
        """Let every agent answer the last round's prices, or these, at which it is then settled."""
        played = self._played()
        if not played.rules.posts_prices:
            raise InputError(
                f"{played.rules.pricing} posts no prices, so it has no price-taker test. "
                "Use `incentives` to search for profitable lies."
            )
        if prices is not None:
            outcome = self.operator.settle_again(played.rules, as_prices(prices, played.case))
            played = self._post(played.case, played.rules, played.bids, outcome)
        assert played.outcome.prices is not None
        agents = self.asset_agents.values()
        return ask_every_agent(agents, played, played.outcome.prices, self.commitment_prices())

    def _played(self) -> Round:
        return self.last_round or self.run_round()

    def _post(self, case: Case, rules: Rules, bids: Bids, outcome: Outcome) -> Round:
        accounts = {
            name: agent.account(outcome.schedule.assets[name], outcome.settlement.to_assets[name])
            for name, agent in self.asset_agents.items()
        }
        self.last_round = Round(case, rules, bids, outcome, accounts)
        return self.last_round
