"""A user's program, written against release 5e84343. It uses each name that the manual gave."""

import warnings
from pathlib import Path

import numpy as np
from pytest import approx, raises

import experiments
from agents import Adjustment, Feedback, MarketModel, Strategy, Turn
from market import (
    BidError,
    Case,
    CaseWarning,
    Design,
    Frequency,
    Generator,
    GeneratorBid,
    GridgameError,
    InfeasibleError,
    InputError,
    Line,
    Load,
    Prices,
    Risk,
    Rules,
    Scarcity,
    SolverError,
    Storage,
    StorageBid,
    WindBid,
    WindFarm,
    frequency_after_loss,
    truthful_bid,
)

MATPOWER = """function mpc = one
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 50 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 80 0];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 20 0];
"""

units = [
    Generator(name=name, bus="1", p_max_mw=100, linear_cost=cost, inertia_s=5)
    for name, cost in (("A", 20), ("B", 30), ("C", 50))
]
trio = Case(name="trio", generators=units, loads=[Load(bus="1", mw=[150])])
battery = Storage(
    name="S", bus="1", discharge_max_mw=5, charge_max_mw=5, energy_max_mwh=5, energy_initial_mwh=5
)
whole = trio.replace(
    storage=[battery],
    wind=[WindFarm(name="W", bus="2", p_max_mw=20, forecast_mw=[20])],
    lines=[Line(name="L", from_bus="2", to_bus="1", reactance_pu=0.1, limit_mw=15)],
    frequency=Frequency(nominal_hz=50, max_rocof_hz_per_s=1, max_deviation_hz=1, largest_loss_mw=6),
    risk=Risk(generator=0.1),
    scarcity=Scarcity(energy=1000),
)


def rounds():
    model = MarketModel(trio, Rules(design=Design(wind_inertia=False), offer_cap=50), seed=1)
    assert model.step() is None
    assert model.last_round.total_cost == approx(3500)
    played = model.run_round({"B": truthful_bid(units[1]).replace(linear_cost=40)}, seed=2)
    account, outcome = played.accounts["B"], played.outcome
    assert (account.revenue, account.cost, account.profit) == approx((2000, 1500, 500))
    assert (account.payment.energy[0], account.payment.side) == approx((2000, 0))
    assert (played.case, played.rules.offer_cap, played.bids["B"].linear_cost) == (trio, 50, 40)
    assert outcome.settlement.from_load.total == approx(6000) and outcome.warnings == ()
    plan = outcome.schedule.assets["B"]
    assert [*plan.energy_mw, *plan.reserve_share, *plan.inertia_mws] == approx([50, 0, 500])
    assert outcome.schedule.gap < 1e-4
    assert model.reprice(model.rules.replace(pricing="pay-as-bid")).accounts["A"].profit == 0

    model.run_round(case=trio.replace(loads=[Load(bus="1", mw=[120])]))
    assert model.commitment_prices()["A"] == approx([-1000])
    equilibrium = model.test_equilibrium(Prices({"1": np.array([31.0])}, np.zeros(1), np.zeros(1)))
    assert not equilibrium.holds("fixed")
    assert equilibrium.responses["fixed"]["B"].gain == equilibrium.gap.total == approx(80)

    bids = {"A": GeneratorBid(), "S": StorageBid(max_discharge_mw=2), "W": WindBid(linear_cost=1)}
    prices = MarketModel(whole).run_round(bids).outcome.prices
    assert [*prices.energy["1"], *prices.energy["2"], *prices.reserve] == approx([30, 1, 0])
    assert prices.inertia.tolist() == [0]
    assert abs(frequency_after_loss(whole, 300).rocof_hz_per_s) == approx(0.5)


def errors():
    with raises(BidError):
        MarketModel(trio).run_round({"A": GeneratorBid(max_mw=101)})
    with raises(InputError):
        Rules(design=7)
    with raises(ValueError):
        Adjustment(withhold_mw=2)
    with raises(InfeasibleError):
        experiments.clear(trio.replace(loads=[Load(bus="1", mw=[301])]))
    assert issubclass(SolverError, GridgameError)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        units[0].replace(ramp_mw_per_h=0)
    assert [each.category for each in caught] == [CaseWarning]


def studies():
    cleared = experiments.clear(trio, pricing="relaxed", on_progress=lambda news: news.gap)
    assert isinstance(cleared, experiments.Result) and cleared.total_cost == approx(3500)
    verified = experiments.verify(trio, require="free")
    assert verified.holds and verified.verdicts["fixed"] and verified.equilibrium_gap == approx(0)
    assert experiments.load_result(verified.save("out")).verdict == verified.verdict
    assert list(verified.figures("prices")) == ["prices"] and verified.to_dict()["holds"]
    experiments.rebuild_report("out")
    found = experiments.incentives(trio, firms=["B"], offer_cap=50, bids=20, jobs=1).firms["B"]
    assert MarketModel(trio).run_round(found.bid).accounts["B"].profit == approx(found.gain)
    assert experiments.explain(trio, period=1).summary["prices"]["energy"]["price"] == approx(30)
    windy = whole.replace(wind=[whole.wind[0].replace(error_std_mw=1)])
    assert "violations" in experiments.stress(windy, samples=100, on_count=max).tables
    compared = experiments.compare(trio, design=[1], pricing=["vcg"], jobs=1, on_stage=len)
    assert compared.kind == "compare"


def files():
    experiments.write_case(whole, "whole")
    assert experiments.load_case("whole") == whole
    assert "illustrative" in [example.name for example in experiments.list_examples()]
    assert experiments.load_case(experiments.copy_example("copy")).periods == 24
    Path("one.m").write_text(MATPOWER, encoding="utf-8")
    assert experiments.clear(experiments.import_matpower("one.m")).total_cost == approx(1000)
    with raises(InputError):
        experiments.import_rts_gmlc("nowhere", day="2020-01-01")


class Climber(Strategy):
    name = "climber"

    step: float = 5

    def check(self, assets, conditions, rules):
        assert (assets[0].name, conditions.periods, rules.pricing) == ("B", 1, "restricted")

    def bid(self, turn: Turn):
        assert (turn.firm, turn.market, turn.conditions.offer_cap) == ("B", None, None)
        assert 0 <= turn.rng.random() < 1
        return {turn.assets[0].name: Adjustment(energy_adder=self.step * turn.round)}

    def learn(self, turn, feedback: Feedback):
        assert feedback.prices.energy["1"][0] == approx(feedback.bids["B"].linear_cost)
        assert feedback.accounts["B"].profit == feedback.profit
        assert feedback.schedules["B"].energy_mw == approx([50]) and not feedback.realised_profit
        turn.memory["profit"] = feedback.profit


def games():
    experiments.write_case(trio, "trio")
    plain = experiments.Experiment(case="trio", rounds=2, final_search={"bids": 0})
    Path("game.toml").write_text(plain.to_toml(), encoding="utf-8")
    loaded = experiments.load_experiment("game.toml").with_settings({"rules.pricing": "vcg"})
    profits = experiments.simulate(loaded, rounds=1, on_step=lambda *_: None).tables["profits"]
    assert profits["profit"].tolist() == approx([2000, 1000, 0])
    swept = experiments.sweep(plain, grid={"changes.load_scale": [1, 1.2]}, jobs=1)
    assert swept.tables["overview"]["system_cost"].tolist() == approx([3500, 4400])

    game = experiments.Game(plain.replace(firms={"B": Climber()}))
    assert [game.play_round().accounts["B"].profit for _ in range(2)] == approx([250, 500])
    game.set_strategy("B", {"strategy": "markup", "markup": 0.5})
    assert game.play_round().accounts["B"].profit == approx(750)
    assert not game.model.test_equilibrium().holds("fixed")
    assert len(game.tables()["rounds"]) == game.result().summary["rounds_played"] == 3
    assert len(game.experiment.switches) == 1
