"""Each registered kind must pass these under each registered pricing rule.

A new kind needs a random example in `EXAMPLES`, and a method `_<kind>` in the oracle.
"""

import math

import pytest
from pytest import approx

from gridgame.agents.model import MarketModel
from gridgame.market.assets.records import truthful_bid
from gridgame.market.assets.registry import KINDS, kind_of
from gridgame.market.base.errors import BidError, SolverError
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.bids.validation import check_bid
from gridgame.market.case.parts import Scarcity
from gridgame.market.checker import check_own_schedule
from gridgame.market.clearing.commit import clear
from gridgame.market.clearing.problem import MarketProblem
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.misreporting import GROUPS
from gridgame.market.design.pricing_rules import PRICING_RULES
from gridgame.market.explanation import explain_prices
from tests.market.random_cases import EXAMPLES, Dice, random_market
from tests.oracle import Oracle

pytestmark = [pytest.mark.parametrize("kind", [*KINDS, "diesel"]), pytest.mark.usefixtures("toys")]
# Markets of at most four on/off decisions.
SMALL = [
    seed for seed in range(40) if (c := random_market(seed)[0]).periods * len(c.generators) <= 4
]


def market_with(kind, number):
    """A random market that can always clear, with one more asset, X, of this kind."""
    case, rules = random_market(SMALL[number])
    dice = Dice(f"{kind} {number}")
    asset = EXAMPLES[kind](dice, "X", dice.choice(case.buses), case).replace(owner="X")
    return case.replace(
        **{asset.table: [*getattr(case, asset.table, ()), asset]},
        scarcity=Scarcity(energy=200, reserve=300, inertia=9, headroom=50),
        headroom_required_mw=3 * (kind == "diesel"),
        wind_error_correlation=None,
    ), rules, asset  # fmt: skip


@pytest.mark.parametrize("number", range(3))
def test_cost_gains_and_payments_are_those_of_brute_force_under_every_rule(kind, number):
    case, rules, asset = market_with(kind, number)
    oracle, model = Oracle(case, rules), MarketModel(case, rules)
    least = oracle.least_cost()
    close = {"abs": 1e-5 * abs(least) + 1e-3}
    assert -model.run_round().welfare == approx(least, **close)
    for rule in PRICING_RULES.values():
        played = model.reprice({"pricing": rule.name})
        settlement = played.outcome.settlement
        received = sum(account.revenue for account in played.accounts.values())
        assert settlement.from_load.total == approx(received + settlement.congestion_rent, abs=5e-3)
        if rule.posts_prices:
            tested = model.test_equilibrium()
            best = oracle.best_profit(asset, tested.prices)
            assert tested.responses["free"]["X"].best_profit == approx(best, **close)
            assert tested.gap.total == approx(least - oracle.dual_value(tested.prices), **close)
        if rule.fixes_commitment:
            assert tested.holds("fixed") and tested.holds("compensated")
        if rule.posts_prices and played.outcome.pricing_bound is not None:
            assert tested.gap.total == approx(least - oracle.hull_cost(), **close)
        if rule.uplift == "bid":
            assert played.accounts["X"].profit == approx(0, abs=1e-6)
        if rule.clears_for_each_firm:
            without = Oracle(case, rules, absent={"X"}).least_cost()
            assert played.accounts["X"].profit == approx(without - least, **close)


def test_every_lever_gives_a_lawful_bid_that_clears_as_brute_force_does(kind):
    case, rules, asset = market_with(kind, 3)
    rules = rules.replace(offer_cap=60, misreport=GROUPS)
    conditions = Conditions.of(case, rules)
    levers = kind_of(asset).levers(asset, conditions)
    assert Adjustment().bid(asset, conditions) == truthful_bid(asset)
    for lever in levers:
        settings = (1, 0.3) if lever.startswith("withhold") else (1e6, 0.3, -(lever[-2:] != "_h"))
        for setting in [[(2, -1), (5, 1e6)]] if lever == "energy_steps" else settings:
            for periods in (None, [1]):
                bid = Adjustment(**{lever: setting}, periods=periods).bid(asset, conditions)
                check_bid(asset, bid, conditions)
    lie = Adjustment(**dict.fromkeys(levers - {"energy_price", "energy_steps"}, 0.3)).bid(
        asset, conditions
    )
    played = MarketModel(case, rules).run_round({"X": lie})
    least = Oracle(case, rules, played.bids).least_cost()
    assert played.outcome.schedule.bid_cost == approx(least, rel=1e-6, abs=1e-4)


def test_a_bid_for_more_than_exists_or_past_the_cap_is_refused(kind):
    case, rules, asset = market_with(kind, 0)
    model, declared = MarketModel(case, rules.replace(offer_cap=60)), kind_of(asset)
    for field in (declared.amount_field, declared.price_field):
        with pytest.raises(BidError, match="the bid of X is refused"):
            model.run_round({"X": {field: 1e5}})


def test_the_checker_catches_a_schedule_past_the_assets_limits_and_a_wrong_cost(kind):
    case, rules, asset = market_with(kind, 0)
    played = MarketModel(case, rules).run_round()
    plan, cost = played.outcome.schedule.assets["X"], played.accounts["X"].cost
    with pytest.raises(SolverError, match="not the true cost"):
        check_own_schedule(case, rules, asset, plan, cost + 1)
    for field, values in vars(plan).items():
        broken = type(plan)(**vars(plan) | {field: values + 1e4})
        with pytest.raises(SolverError, match="X: "):
            check_own_schedule(case, rules, asset, broken, cost)


def test_the_operator_sees_no_true_cost_and_each_price_is_explained(kind):
    case, rules, asset = market_with(kind, 1)
    bids = {each.name: truthful_bid(each) for each in case.assets}
    assert not any(getattr(asset.without_costs(), field) for field in asset.cost_fields)
    cleared = clear(MarketProblem(case.without_costs(), rules, bids))
    prices = MarketModel(case, rules).run_round().outcome.prices
    for each in explain_prices(cleared, prices, 1, asset.bus).breakdowns:
        assert math.fsum(each.parts.values()) == approx(each.price, abs=1e-5)
