"""Small experiments for the tests of games and strategies."""

from gridgame import Experiment, Game
from gridgame.market.assets.storage.records import Storage
from gridgame.market.assets.wind.records import WindFarm
from gridgame.market.case.parts import Scarcity
from gridgame.market.design.frequency import Frequency
from tests.builders import market, merit_order, unit


def experiment(case=None, **settings):
    """By default the merit order A 20, B 30, C 50 at a load of 150, with no final search."""
    defaults = {"rounds": 4, "rules": {"offer_cap": 50}, "final_search": {"bids": 0}}
    return Experiment(case=case or merit_order(), **defaults | settings)


def played(case=None, **settings):
    game = Game(experiment(case, **settings))
    for _ in range(game.experiment.rounds):
        game.play_round()
    return game


def column(game, agent, name="profit", table="profits"):
    rows = game.tables()[table]
    return rows.loc[rows["agent"] == agent, name].tolist()


def battery(name="S", **fields):
    sizes = {"discharge_max_mw": 10, "charge_max_mw": 10, "energy_max_mwh": 40}
    return Storage(name=name, bus="1", **sizes | {"energy_initial_mwh": 15} | fields)


def farm(forecast_mw, name="W", **fields):
    return WindFarm(name=name, bus="1", p_max_mw=60, forecast_mw=forecast_mw, **fields)


def every_kind():
    """Two periods, with all three products and all kinds of asset and cost."""
    return market(
        [90, 160],
        unit("A", 100, 20, quadratic_cost=0.01, no_load_cost=30, p_min_mw=10, inertia_s=4),
        unit("B", 100, cost_curve=[(0, 0), (50, 1500), (100, 3500)], inertia_s=4),
        storage=[battery(inertia_max_s=8, discharge_cost=2, charge_cost=1, efficiency=0.9)],
        wind=[farm([30, 20], error_std_mw=2, error_mean_mw=0.5, inertia_s=3)],
        frequency=Frequency(
            nominal_hz=50, max_rocof_hz_per_s=0.5, max_deviation_hz=0.5, min_inertia_s=3.2
        ),
        scarcity=Scarcity(energy=200, reserve=500, inertia=20),
    )


EVERY_VARIATION = {
    "load": 0.05,
    "wind": 0.2,
    "forecast_errors": True,
    "carry_storage": True,
    "carry_generators": True,
}
