"""From Python, an obvious argument works, and a wrong one is named in an InputError."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from pytest import approx

import gridgame as ex
from gridgame import (
    Adjustment,
    BidError,
    Case,
    Design,
    GeneratorBid,
    InputError,
    Load,
    MarketModel,
    Prices,
    Rules,
    Strategy,
    frequency_after_loss,
    truthful_bid,
)
from tests.builders import farm, gains, market, merit_order, triangle, unit

CASE = merit_order([80, 150])
NAN = float("nan")


class Shading(Strategy):
    depth: float = 0.0
    rounds: int = 1


@pytest.mark.parametrize(
    "form",
    [
        np.array,
        iter,
        pd.Series,
        pd.Index,
        lambda mw: pd.DataFrame({0: mw}),
        lambda mw: pd.DataFrame({"mw": mw}, dtype="Int64"),
        lambda mw: np.array([mw]),
        lambda mw: np.array([mw], dtype=np.float32).T,
        lambda mw: [np.int64(each) for each in mw],
        lambda mw: dict(enumerate(mw)).values(),
    ],
)
def test_a_series_in_any_form(form):
    assert Load(bus="1", mw=form([80, 90])).mw == (80, 90)
    assert farm([1, 2], error_std_mw=form([80, 90])).error_std_mw == (80, 90)
    assert GeneratorBid(linear_cost=form([80, 90])).linear_cost == (80, 90)
    assert Adjustment(periods=form([80, 90])).periods == (80, 90)


@pytest.mark.parametrize(
    "series",
    [
        {80, 90},
        {1: 80, 2: 90},
        "80 90",
        [80, NAN],
        [80, None],
        [True, False],
        np.array([True, False]),
        np.ones((2, 2)),
        np.ma.array([80, 90], mask=[0, 1]),
        pd.DataFrame({0: [80], 1: [90]}),
        pd.Series([80, None], dtype="Int64"),
        None,
    ],
)
def test_what_is_no_series_is_refused(series):
    with pytest.raises(InputError, match="mw"):
        Load(bus="1", mw=series)
    with pytest.raises(ValidationError, match="linear_cost"):
        GeneratorBid(linear_cost=series)


def test_single_values_in_any_form():
    assert Load(bus=np.int64(1), mw=80) == Load(bus=1.0, mw=[80]) == Load(bus="1", mw=(80,))
    assert unit("A", np.float32(5), must_run=np.True_) == unit("A", 5, must_run=True)
    assert Adjustment(periods=2, withhold_mw=True) == Adjustment(periods={2}, withhold_mw=1)
    assert GeneratorBid(max_share=np.array([True, False])).max_share == (1, 0)
    assert unit("A", 5, owner=np.int64(0)).owner == "0"
    assert Rules(design=np.int64(3), gap=np.array(0.5)) == Rules(design=3, gap=0.5)
    assert Rules(design={"wind_inertia": False}).switches == Rules(design=5).switches


def test_tables_of_assets_curves_and_correlations():
    table = pd.DataFrame({"name": ["A", "B"], "bus": 1, "p_max_mw": 9, "p_min_mw": [2, NAN]})
    for given in (table, table.set_index("name")):
        case = Case(name="x", generators=given, loads=Load(bus=1, mw=5), notes="mine")
        assert case.generators == (unit("A", 9, p_min_mw=2), unit("B", 9))
        assert case.notes == ("mine",)
    points = pd.DataFrame({"mw": [0, 9], "cost": [5, 50]})
    for given in (
        points,
        points[["cost", "mw"]],
        points.to_numpy(),
        zip([0, 9], [5, 50], strict=True),
    ):
        assert unit("A", 9, cost_curve=given).cost_curve == ((0, 5), (9, 50))
    windy = market(5, unit("A", 9), wind=[farm([1], name) for name in "UVW"])
    matrix = pd.DataFrame([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]], list("WVU"), list("WVU"))
    read = windy.replace(wind_error_correlation=matrix).wind_error_correlation
    assert read == ((1, 0, 0), (0, 1, 0.5), (0, 0.5, 1))
    with pytest.raises(InputError, match="wind_error_correlation"):
        windy.replace(wind_error_correlation=matrix.rename(columns={"U": "X"}))


@pytest.mark.parametrize(
    ("record", "fields"),
    [
        (GeneratorBid, {"linear_cost": [1, NAN], "max_mw": "all", "price": 3}),
        (Adjustment, {"markup": -2, "withhold_mw": 50, "periods": [0]}),
        (Design, {"storage_inertia": "some", "wind_inertia": 7}),
        (Shading, {"depth": "deep", "rounds": 1.5}),
    ],
)
def test_every_wrong_field_is_named_in_an_error_that_is_pydantics_too(record, fields):
    with pytest.raises(ValidationError) as caught:
        record(**fields)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, InputError)
        assert {problem["loc"][0] for problem in error.errors()} == set(fields)
        assert all(name in str(error) for name in fields)
        assert str(error).count(";") >= len(fields) - 1
        assert "pydantic" not in str(error)


def test_a_model_takes_a_name_dicts_and_no_seed():
    model = MarketModel("illustrative", {"design": 1}, seed=None)
    assert (model.case, model.rules) == (ex.load_case("illustrative"), Rules(design=1))
    assert ex.clear(CASE, seed=None).provenance.seed == 0
    assert MarketModel(CASE).reprice({"pricing": "pay-as-bid"}).consumer_payment == approx(5100)


@pytest.mark.parametrize(
    "bid",
    [
        {"linear_cost": 45},
        pd.Series({"linear_cost": 45}),
        Adjustment(markup=0.5),
        {"cost_curve": [(0, 7), (100, 4507)]},
    ],
)
def test_a_bid_may_be_a_dict_or_an_adjustment_and_is_otherwise_truthful(bid):
    case = market(150, unit("A", 100, 20), unit("2", 100, 30, no_load_cost=7))
    outcome = MarketModel(case).run_round({2: bid}).outcome
    assert outcome.prices.of("energy", 1) == approx([45])
    assert outcome.schedule.bid_cost == approx(2000 + 50 * 45 + 7)


@pytest.mark.parametrize(
    "bid", [{"price": 1}, {"max_mw": NAN}, {"linear_cost": 1e300}, {1: 2}, 40, None, "truthful"]
)
def test_a_bad_bid_names_its_asset(bid):
    with pytest.raises(BidError, match="the bid of B is refused"):
        MarketModel(CASE).run_round({"B": bid})


@pytest.mark.parametrize(
    "prices",
    [
        Prices({"1": [20, 35]}, [0, 0], [0, 0]),
        Prices({1: pd.Series([20, 35])}, None, 0),
        Prices(pd.DataFrame({"1": [20, 35]}), [NAN, NAN], None),
        {"energy": (20, 35)},
        pd.DataFrame({"period": [2, 1], "product": "energy", "bus": 1, "price": [35, 20]}),
    ],
)
def test_prices_in_any_form(prices):
    # At 35 $/MWh, B would sell its other 50 MW at a margin of 5.
    expected = approx({"A": 0, "B": 250, "C": 0}, abs=1e-4)
    assert gains(ex.verify(CASE, prices=prices).equilibrium) == expected
    assert gains(MarketModel(CASE).test_equilibrium(prices)) == expected


def test_a_results_own_table_of_prices_can_be_posted():
    result = ex.verify(triangle(), prices=ex.clear(triangle()).tables["prices"])
    assert result.holds
    assert result.summary["prices"]["energy"]["3"] == approx([50])


def priced(case=CASE, **products):
    return lambda: ex.verify(case, prices=Prices(**{"reserve": 0, "inertia": 0} | products))


@pytest.mark.parametrize(
    ("call", "words", "also"),
    [
        (priced(energy={"1": [20, NAN]}), "prices.energy['1'] is nan in period 2", ValueError),
        (priced(energy={"1": [20, 30, 40]}), "has 3 values for 2 periods", ValueError),
        (priced(energy={"1": np.array([20])}), "has 1 values for 2 periods", ValueError),
        (priced(energy={"1": ["low", "high"]}), "prices.energy['1']", TypeError),
        (priced(energy={"9": [20, 30]}), "unknown bus '9'", KeyError),
        (priced(triangle(), energy={"1": [9], "2": [9]}), "no price at bus '3'", KeyError),
        (priced(triangle(), energy=[9]), "prices.energy", TypeError),
        (priced(energy=20, reserve=[0] * 3, inertia=-1), "periods; prices.inertia", ValueError),
        (lambda: ex.verify(CASE, prices=[20, 30]), "prices", TypeError),
        (lambda: ex.verify(CASE, require=None), "require", TypeError),
        (lambda: ex.clear(None), "case", TypeError),
        (lambda: ex.clear(pd.DataFrame()), "case", TypeError),
        (lambda: ex.clear(CASE, seed="7"), "seed", TypeError),
        (lambda: ex.clear(CASE, seed=1.5), "seed", TypeError),
        (lambda: ex.clear(CASE, design=True), "design", ValueError),
        (lambda: ex.clear(CASE, design={"wind": False}), "unknown field 'wind'", ValueError),
        (lambda: ex.clear(CASE, gap=None, time_limit=0), "number; time_limit", ValueError),
        (lambda: ex.clear(CASE, on_progress=True), "on_progress", TypeError),
        (lambda: ex.explain(CASE, period=None), "period", TypeError),
        (lambda: ex.explain(CASE, period=1.5), "period", ValueError),
        (lambda: ex.incentives(CASE, bids={"A": 3}), "bids", TypeError),
        (lambda: ex.incentives(CASE, firms=7), "firm '7'", ValueError),
        (lambda: ex.compare(CASE, design=[[1]]), "design", TypeError),
        (lambda: ex.compare(CASE, pricing=3), "pricing", ValueError),
        (lambda: ex.stress(CASE, heavy_tails=True), "heavy_tails", ValueError),
        (lambda: ex.stress(CASE, errors=pd.DataFrame()), "errors", TypeError),
        (lambda: ex.load_result(None), "folder", TypeError),
        (lambda: ex.rebuild_report(3), "folder", TypeError),
        (lambda: ex.copy_example(None), "folder", TypeError),
        (lambda: ex.clear(CASE).save(None), "folder", TypeError),
        (lambda: MarketModel(42), "case", AttributeError),
        (lambda: MarketModel(CASE, "vcg"), "rules", AttributeError),
        (lambda: MarketModel(CASE).run_round([GeneratorBid()]), "bids", AttributeError),
        (lambda: MarketModel(CASE).run_round(seed=-1), "seed", ValueError),
        (lambda: MarketModel(CASE).test_equilibrium().holds("fre"), "'free'", KeyError),
        (lambda: truthful_bid("A"), "asset", ValueError),
        (lambda: frequency_after_loss("illustrative", "much"), "inertia_mws", TypeError),
        (lambda: unit("A", True), "p_max_mw", ValueError),
    ],
)
def test_a_wrong_argument_is_named(call, words, also):
    with pytest.raises(InputError, match=re.escape(words)) as caught:
        call()
    assert isinstance(caught.value, also)


def test_the_options_of_studies_in_any_form():
    assert ex.explain(CASE, period=2.0, bus=np.int64(1)).summary["prices"]["energy"][
        "price"
    ] == approx(30)
    found = ex.incentives(CASE, firms=np.array(["A", "C"]), bids=np.int64(1), seed=np.int64(1))
    assert list(found.firms) == ["A", "C"]
    for design, numbers in [(np.int64(2), [2]), (pd.Series([2, 1]), [2, 1]), ("3", [3])]:
        table = ex.compare(CASE, design=design, pricing={"restricted"}).tables["designs"]
        assert table["design"].tolist() == numbers
    assert ex.stress(CASE, samples=1e2, seed=None).summary["samples"] == 100
