"""The model as someone who knows Mesa uses it. B sets the price in the merit order 20, 30, 50."""

import gc
import math
import weakref

import mesa
import numpy as np
import pytest
from pytest import approx

from gridgame import Adjustment, Game, InputError, MarketModel, Strategy
from gridgame.agents.participants import AssetAgent
from gridgame.agents.strategies.fixed import Markup
from tests.builders import market, merit_order, unit
from tests.tiny_games import column, experiment, played


class Counting(Strategy):
    """Adds a dollar for each round that it has learnt from."""

    def bid(self, turn):
        return Adjustment(energy_adder=turn.memory.get("rounds", 0))

    def learn(self, turn, feedback):
        turn.memory["rounds"] = turn.memory.get("rounds", 0) + 1


class Dice(Strategy):
    def bid(self, turn):
        return Adjustment(energy_adder=turn.rng.uniform(0, 10))


def stepped(steps, strategies, **options):
    model = MarketModel(merit_order(), strategies=strategies, **options)
    for _ in range(steps):
        model.step()
    return model


def profits_of(model, name):
    table = model.datacollector.get_agent_vars_dataframe()
    return table.loc[table["name"] == name, "profit"].dropna().tolist()


@pytest.mark.parametrize(
    "given", ["markup", Markup, Markup(markup=0.2), {"strategy": "markup", "energy_adder": 0}]
)
def test_a_strategy_is_given_as_in_an_experiment(given):
    assert profits_of(stepped(1, {"B": given}), "B") == approx([0.2 * 30 * 50])


def test_a_lone_strategy_serves_every_firm():
    bids = stepped(1, "markup").agents_by_type[AssetAgent].get("bid")
    assert [bid.linear_cost for bid in bids] == approx([24, 36, 60])


def test_strategies_learn_from_step_to_step_and_not_from_given_bids():
    model = stepped(2, {"B": Counting})
    model.run_round({"B": {"linear_cost": 45}})
    model.step()
    assert profits_of(model, "B") == approx([0, 50, 100])


def test_agents_carry_the_last_round():
    model = MarketModel(merit_order(), strategies={"B": Markup(markup=0.5)})
    assert model.agents.get("bid") == model.agents.get("schedule") == [None] * 4
    model.step()
    [b] = model.agents.select(lambda agent: agent.name == "B")
    assert (b.bid.linear_cost, b.schedule.energy_mw[0], b.profit) == approx((45, 50, 750))
    assert model.agents.agg("profit", sum) == approx(2500 + 750)
    model.reprice({"pricing": "pay-as-bid"})
    assert model.agents_by_type[AssetAgent].get("profit") == approx([0, 750, 0])


def test_the_market_is_collected():
    table = stepped(2, {"B": Counting}).datacollector.get_model_vars_dataframe()
    assert table.loc[0].isna().all()
    expected = {"energy_price": 31, "consumer_payment": 4650, "total_cost": 3500, "welfare": -3500}
    assert table.loc[2, list(expected)].to_dict() == approx(expected)


def test_agents_may_be_shuffled_and_joined_by_a_users_own():
    model = stepped(1, None)
    model.agents.shuffle(inplace=True)
    mesa.Agent(model)
    model.step()
    assert sorted(model.agents.get("unique_id")) == [1, 2, 3, 4, 5]
    assert profits_of(model, "A") == approx([1000, 1000])
    assert model.test_equilibrium().holds("free")


def test_steps_are_the_rounds_of_a_game_with_the_same_seed():
    game = played(firms={"B": Dice}, seed=7, rules={})
    assert profits_of(stepped(4, {"B": Dice}, seed=7), "B") == column(game, "B")


def test_seed_and_rng():
    def play(**options):
        return profits_of(stepped(1, {"B": Dice}, **options), "B")

    assert play(seed=3) == play(rng=3) == play(rng="3") != play(rng=4)
    assert play(rng=np.random.default_rng(1)) == play(rng=np.random.default_rng(1))
    shared = np.random.default_rng(1)
    assert play(rng=shared) != play(rng=shared)
    assert MarketModel(merit_order(), rng=3).rng.random() == np.random.default_rng(3).random()


def test_rng_draws_the_lottery_among_tied_bids():
    tied = market(50, unit("A", 100, 20, no_load_cost=9), unit("B", 100, 20, no_load_cost=9))
    models = [MarketModel(tied, rng=seed) for seed in range(8)]
    assert {round(model.run_round().accounts["A"].cost) for model in models} == {0, 1009}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"strategies": {"BB": "markup"}}, "unknown firm 'BB'"),
        ({"strategies": {"B": "makup"}}, "nearest is 'markup'"),
        ({"strategies": ["markup"]}, "give a dict"),
        ({"seed": 1, "rng": 2}, "not both"),
        ({"rng": object()}, "rng"),
    ],
)
def test_bad_arguments_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        MarketModel(merit_order(), **options)


@pytest.mark.skipif(not hasattr(mesa, "batch_run"), reason="this version of Mesa has no batch_run")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_batch_run_puts_each_price_beside_its_profit():
    parameters = {"case": [merit_order()], "strategies": [{"B": Counting}]}
    rows = mesa.batch_run(
        MarketModel, parameters, max_steps=2, data_collection_period=1, display_progress=False
    )
    of_b = {row["Step"]: (row["energy_price"], row["profit"]) for row in rows if row["name"] == "B"}
    assert (of_b[1], of_b[2]) == (approx((30, 0), abs=1e-6), approx((31, 50)))


@pytest.mark.filterwarnings("ignore")
def test_solara_viz_steps_plots_and_resets():
    solara = pytest.importorskip("solara")
    viz = pytest.importorskip("mesa.visualization")
    import ipyvuetify

    fixed = {"case": merit_order(), "strategies": {"B": Counting}}
    model = solara.reactive(MarketModel(**fixed))
    page = viz.SolaraViz(
        model,
        components=[viz.make_plot_component("energy_price")],
        model_params=fixed | {"rng": {"type": "InputText", "value": "42"}},
    )
    _, rendered = solara.render(solara.AppLayout(children=[page]), handle_error=False)

    def click(label):
        rendered.find(ipyvuetify.Btn, children=[label]).widget.click()

    click("Step")
    click("Step")
    assert profits_of(model.value, "B") == approx([0, 50])
    click("Reset")
    assert model.value.steps == 0 and math.isnan(model.value.asset_agents["B"].profit)
    click("Step")
    assert profits_of(model.value, "B") == approx([0])
    rendered.close()


@pytest.mark.parametrize("steps", [0, 1])
def test_a_model_is_freed(steps):
    alive = weakref.ref(stepped(steps, {"B": Counting}))
    gc.collect()
    assert alive() is None


def test_a_games_model_follows_it_without_collecting_or_disturbing_it():
    game = Game(experiment(firms={"B": Counting}))
    model = game.model
    game.play_round()
    game.play_round()
    assert model.asset_agents["B"].profit == approx(50)
    assert profits_of(model, "B") == []
    model.step()
    model.step()
    assert model.asset_agents["B"].profit == approx(150)
    game.play_round()
    assert column(game, "B") == approx([0, 50, 100])
    # At 32 $/MWh, B would sell 50 MW more.
    assert model.test_equilibrium().responses["free"]["B"].gain == approx(100)
