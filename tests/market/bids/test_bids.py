import numpy as np
import pytest
from pytest import approx

from gridgame.market.assets.generator.records import GeneratorBid
from gridgame.market.assets.records import truthful_bid
from gridgame.market.assets.storage.records import StorageBid
from gridgame.market.assets.wind.records import WindBid
from gridgame.market.base.errors import BidError
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.bids.splice import splice
from gridgame.market.bids.validation import check_bid
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.rules import Rules
from tests.builders import battery, farm, grid_of_50_hz, market, merit_order, outputs, play, unit

CASE = market(
    [50, 60],
    unit("A", 100, 20, quadratic_cost=0.1, no_load_cost=30, startup_cost=9, inertia_s=9),
    unit("M", 40, 90, p_min_mw=10, must_run=True),
    unit("K", 50, cost_curve=[(0, 10), (20, 210), (50, 810)]),
    storage=[battery(inertia_max_s=5, discharge_cost=4)],
    wind=[farm([10, 20], inertia_s=3, error_std_mw=1), farm([5, 5], "N", curtailable=False)],
    frequency=grid_of_50_hz(1),
)
CONDITIONS = Conditions.of(CASE, Rules(offer_cap=50))
ASSETS = {asset.name: asset for asset in CASE.assets}


@pytest.mark.parametrize(
    ("name", "bid", "reason"),
    [
        ("A", GeneratorBid(max_mw=(90, 101)), "max_mw is 101 in period 2"),
        ("A", GeneratorBid(max_mw=(1, 2, 3)), "3 values for 2 periods"),
        ("A", GeneratorBid(quadratic_cost=-1), "convex"),
        ("A", GeneratorBid(linear_cost=40, quadratic_cost=0.1), "price per MWh is 60"),
        ("A", GeneratorBid(no_load_cost=5001), "offer cap of 50 allows at most 5000"),
        ("A", StorageBid(), "must be a GeneratorBid"),
        ("M", GeneratorBid(max_mw=5), "at least 10"),
        ("K", GeneratorBid(cost_curve=[(0, 0), (10, 300), (20, 400)]), "not convex"),
        ("K", GeneratorBid(cost_curve=[(0, 0), (10, 30)], linear_cost=1), "give either"),
        ("S", StorageBid(max_inertia_s=6), "at most 5"),
        ("S", StorageBid(inertia_price=1.01), "at most 1"),
        ("W", WindBid(max_mw=15), "15 in period 1"),
        ("N", WindBid(max_mw=4), "at least 5"),
    ],
)
def test_refused_bids(name, bid, reason):
    with pytest.raises(BidError, match=f"{name} is refused.*{reason}"):
        play(CASE, {name: bid}, offer_cap=50)


def test_a_true_cost_above_the_cap_is_allowed():
    assert outputs(play(CASE, offer_cap=50))["M"] == approx([10, 10])


def test_the_truth_is_allowed_where_reserve_ties_up_negative_power():
    case = market(50, unit("A", 100, 20), wind=[farm([10], error_mean_mw=2, curtailable=False)])
    assert outputs(play(case, offer_cap=50, formulation="published"))["A"] == approx([40])


def test_profit_is_counted_at_true_cost():
    played = play(merit_order(), {"B": GeneratorBid(linear_cost=45)})
    assert played.accounts["B"].profit == approx(50 * (45 - 30))
    assert (played.total_cost, played.outcome.schedule.bid_cost) == approx((3500, 4250))


def test_offering_less_keeps_a_machines_inertia():
    played = play(CASE, {"A": truthful_bid(ASSETS["A"]).replace(max_mw=20)})
    assert played.outcome.schedule.assets["A"].inertia_mws.max() == 900


def test_no_adjustment_is_the_truth():
    assert all(Adjustment().bid(a, CONDITIONS) == truthful_bid(a) for a in CASE.assets)


def test_adjustments_by_hand():
    bid = Adjustment(markup=0.25, withhold_mw=0.1, periods=(2,)).bid(ASSETS["A"], CONDITIONS)
    assert (bid.linear_cost, bid.quadratic_cost, bid.max_mw) == ((20, 25), (0.1, 0.125), (100, 90))
    curve = Adjustment(markup=1).bid(ASSETS["K"], CONDITIONS).cost_curve
    assert curve == ((0, 10), (20, 410), (50, 1610))


def test_any_adjustment_and_any_splice_of_two_is_a_valid_bid():
    rng = np.random.default_rng(1)
    prices = ("energy_adder", "energy_price", "no_load_adder", "reserve_price", "inertia_price")
    shares = ("markup", "no_load_markup", "withhold_mw", "withhold_share", "withhold_inertia")

    def lie():
        fields = {name: rng.normal() * 10 ** rng.uniform(0, 4) for name in prices}
        fields |= {name: rng.random() for name in shares} | {"periods": (2,)}
        return Adjustment(**{name: value for name, value in fields.items() if rng.random() < 0.5})

    for _ in range(60):
        for asset in CASE.assets:
            bids = [lie().bid(asset, CONDITIONS) for _ in range(2)]
            spliced = splice(asset, bids, CONDITIONS)
            for bid in (*bids, spliced):
                check_bid(asset, bid, CONDITIONS)
            for t, bid in enumerate(bids):
                stated = [np.broadcast_to(each.inertia_price, 2)[t] for each in (bid, spliced)]
                assert stated[0] == stated[1]
