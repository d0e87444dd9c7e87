"""One auction from end to end: clear, price, settle, and check the result."""

from pkgutil import resolve_name

from market.assets.records import Bids
from market.base.progress import OnProgress
from market.case.case import Case
from market.checker import check_outcome
from market.clearing.commit import Cleared, clear
from market.clearing.problem import MarketProblem
from market.design.rules import Rules
from market.outcome import Outcome
from market.pricing.pay_as_bid import accepted_bids
from market.pricing.result import Pricing
from market.settlement import settle


def clear_bids(
    case: Case, rules: Rules, bids: Bids, seed: int = 0, on_progress: OnProgress | None = None
) -> Cleared:
    return clear(MarketProblem(case, rules, bids), seed, on_progress)


def price(cleared: Cleared, rules: Rules) -> Pricing:
    return resolve_name(rules.pricing_rule.price)(cleared)


def price_and_settle(cleared: Cleared, rules: Rules, pricing: Pricing | None = None) -> Outcome:
    """Settle by the pricing rule in `rules`, or at `pricing` where that is given."""
    case, schedule = cleared.problem.case, cleared.schedule
    if pricing is None:
        pricing = price(cleared, rules)
    settlement = settle(case, schedule, pricing.prices, pricing.side_payments)
    if rules.make_whole:
        losses = {
            name: settlement.to_assets[name].side
            + max(cost - settlement.to_assets[name].total, 0.0)
            for name, cost in accepted_bids(cleared).items()
        }
        settlement = settle(case, schedule, pricing.prices, losses)
    warnings = cleared.warnings + pricing.warnings
    outcome = Outcome(
        schedule, pricing.prices, settlement, pricing.bound, warnings, cleared.drew_lots
    )
    check_outcome(case, rules, cleared.problem.bids, outcome)
    return outcome
