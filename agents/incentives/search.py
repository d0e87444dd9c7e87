"""Search one firm's bids for a profitable lie, clearing the market again on each."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gridgame.agents.incentives.explore import Explorer
from gridgame.agents.incentives.trials import Trial, Trials, firm_profit
from gridgame.agents.records import Round
from gridgame.agents.round import MarketState, play_round
from gridgame.market.assets.records import Asset, Bids
from gridgame.market.base.errors import InfeasibleError, InputError, unknown_name
from gridgame.market.base.tolerance import FEASIBILITY
from gridgame.market.bids.caps import default_offer_cap
from gridgame.market.case.case import Case
from gridgame.market.case.parts import Scarcity
from gridgame.market.clearing.infeasibility import can_clear
from gridgame.market.clearing.problem import MarketProblem
from gridgame.market.design.rules import Rules

# Up to this many on/off decisions, a clearing can be proved all but exactly.
_SMALL = 200
_MOST_CONFIRMATIONS = 3


@dataclass(frozen=True)
class FirmSearch:
    """The best bid found for a firm. Its gain is a lower bound on what lying can earn."""

    firm: str
    # The market on the standing bids and on the best bid, each cleared afresh at the tight gap.
    # They are one and the same if no gain was found.
    baseline: Round
    best: Round
    # A gain no larger than this could come from the solvers, and does not count.
    noise: float
    trials: tuple[Trial, ...]
    # The firms that deviate as one. `firm` joins their names with " + ".
    members: tuple[str, ...] = ()
    # The most that any allowed bid can gain, in $, or None if no bound is known.
    upper_bound: float | None = None
    # "vcg-incentive", "vcg-profit" or "residual-demand"; None if no bound is known.
    bound_method: str | None = None
    # One or two sentences on how the bound was proved, or on why none is known.
    bound_note: str = ""
    # A gain above `gain` that did not stay put as the clearings were tightened, or 0.
    unconfirmed_gain: float = 0.0

    @property
    def confirmed(self) -> bool:
        """False if a gain was found, but none that was confirmed."""
        return bool(self.gain) or not self.unconfirmed_gain

    @property
    def assets(self) -> tuple[Asset, ...]:
        firms = self.best.case.firms
        return tuple(asset for firm in self.members or (self.firm,) for asset in firms[firm])

    @property
    def bid(self) -> Bids:
        return {asset.name: self.best.bids[asset.name] for asset in self.best.case.firms[self.firm]}

    @property
    def baseline_profit(self) -> float:
        return firm_profit(self.baseline, self.firm)

    @property
    def profit(self) -> float:
        return firm_profit(self.best, self.firm)

    @property
    def gain(self) -> float:
        return self.profit - self.baseline_profit


def default_budget(case: Case) -> int:
    """Clearings for each firm: fewer where each takes longer."""
    return int(np.clip(12_000 // (case.periods * len(case.assets)), 16, 300))


def confirming_rules(case: Case, rules: Rules) -> Rules:
    """The rules with an offer cap, which any search needs, and with the tight gap."""
    small = sum(asset.is_switched for asset in case.assets) * case.periods <= _SMALL
    gap = min(rules.gap, 1e-7) if small else rules.gap / 10
    return rules.replace(gap=gap, offer_cap=rules.offer_cap or default_offer_cap(case))


def search_firm(
    case: Case,
    rules: Rules,
    firm: str,
    *,
    others: Bids | None = None,
    budget: int | None = None,
    seed: int = 0,
    baseline: Round | None = None,
    on_trial: Callable[[], None] | None = None,
) -> FirmSearch:
    """`others` holds the standing bids of all assets, this firm's included; the rest are truthful.

    `baseline` saves a clearing: it is the round of those bids under `confirming_rules`.
    """
    if firm not in case.firms:
        raise InputError(unknown_name("firm", firm, case.firms))
    if budget is not None and budget < 1:
        raise InputError(f"a search needs at least 1 bid for each firm, not {budget}")
    tight = confirming_rules(case, rules)
    market = MarketState(case, tight, seed)
    baseline = baseline or play_round(market, others)[0]
    trials = Trials(case, tight.replace(gap=rules.gap), firm, baseline, seed, on_trial)
    Explorer(case.firms[firm], baseline, trials).run(budget or default_budget(case))

    result = FirmSearch(firm, baseline, baseline, _noise(firm, baseline, baseline), (*trials.log,))
    cleared = [trial for trial in trials.log if trial.refusal is None]
    # The sort is stable, so of equal finds the earliest and simplest is reported.
    ranked = sorted(cleared, key=lambda trial: -float(f"{trial.profit:.9g}"))
    for trial in ranked[:_MOST_CONFIRMATIONS]:
        if trial.profit <= result.profit + result.noise:
            break
        try:
            best, _ = play_round(market, {**baseline.bids, **trial.bid})
        except InfeasibleError:
            # Under VCG, a bid that makes a rival pivotal leaves that rival's payment undefined.
            continue
        noise = _noise(firm, baseline, best)
        if firm_profit(best, firm) > max(result.profit, result.baseline_profit + noise):
            result = replace(result, best=best, noise=noise)
    return result


def is_pivotal(case: Case, rules: Rules, bids: Bids, firm: str) -> bool:
    """Whether some requirement cannot be met without the firm."""
    absent = [asset.name for asset in case.firms[firm]]
    problem = MarketProblem(case.model_copy(update={"scarcity": Scarcity()}), rules, bids, absent)
    return not can_clear(problem)


def _noise(firm: str, *rounds: Round) -> float:
    noise = 0.0
    for played in rounds:
        schedule = played.outcome.schedule
        accounts = [played.accounts[asset.name] for asset in played.case.firms[firm]]
        at_stake = sum(abs(account.revenue) + abs(account.cost) for account in accounts)
        noise += schedule.bid_cost - schedule.lower_bound + (played.outcome.pricing_bound or 0.0)
        noise += FEASIBILITY * max(at_stake, 1.0)
    return noise
