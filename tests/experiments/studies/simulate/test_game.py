import gc
import tracemalloc
import weakref

import pytest
from pandas.testing import assert_frame_equal

from gridgame import Game, load_experiment, verify
from gridgame.market.base.errors import InfeasibleError, InputError
from gridgame.market.io.write import write_case
from tests.builders import market, merit_order, unit
from tests.experiments.small_markets import two_buses
from tests.tiny_games import (
    EVERY_VARIATION,
    column,
    every_kind,
    experiment,
    played,
)


@pytest.mark.parametrize("case", [every_kind(), "illustrative"], ids=["tiny", "illustrative"])
def test_truthful_play_earns_exactly_the_profits_of_verify(case):
    verified = verify(case).summary["agents"]
    game = played(case, rounds=2, rules={})
    for name, account in verified.items():
        assert (
            column(game, name) == column(game, name, "baseline_profit") == [account["profit"]] * 2
        )


def test_a_round_is_recorded_as_worked_by_hand():
    # A asks 40, so B runs in full and A sells the last 50 MW at its own price.
    game = played(rounds=1, firms={"A": {"strategy": "markup", "markup": 1}})
    tables = game.tables()
    expected = {"profit": 1000, "baseline_profit": 1000, "energy_revenue": 2000, "cost": 1000}
    assert tables["profits"].loc[0, list(expected)].to_dict() == pytest.approx(expected)
    assert tables["bids"].loc[0, ["action", "energy_ask", "energy_cost", "bid"]].tolist() == [
        "markup=1",
        40,
        20,
        '{"linear_cost": 40.0}',
    ]
    expected = {
        "load_mwh": 150,
        "consumer_payment": 6000,
        "baseline_consumer_payment": 4500,
        "system_cost": 4000,
        "baseline_system_cost": 3500,
        "efficiency_loss": 500,
        "energy_price": 40,
        "baseline_energy_price": 30,
    }
    assert tables["rounds"].loc[0, list(expected)].to_dict() == pytest.approx(expected)
    assert game.model.steps == 1


def test_prices_are_recorded_by_bus_and_averaged_by_load():
    tables = played(two_buses(), rounds=2).tables()
    prices = tables["prices"].set_index(["round", "period", "product", "bus"])["price"]
    assert [prices[2, 2, "energy", bus] for bus in ("west", "east")] == pytest.approx([10, 30])
    assert tables["rounds"]["energy_price"][0] == pytest.approx((30 * 10 + 100 * 30) / 130)


def test_revenues_less_cost_make_the_profit():
    rules = {"make_whole": True}
    table = played(every_kind(), other_firms="markup", rules=rules, rounds=1).tables()["profits"]
    revenue = table.filter(regex="_revenue|side_payment").sum(axis=1)
    assert (revenue - table["cost"]).tolist() == pytest.approx(table["profit"].tolist())


def test_a_rule_without_prices_records_side_payments():
    game = played(rounds=1, rules={"pricing": "vcg"})
    assert game.tables()["profits"]["side_payment"].tolist() == pytest.approx([4000, 2500, 0])
    assert game.tables()["prices"].empty


def test_the_baseline_is_the_truthful_game_on_the_same_draws():
    honest = played(every_kind(), variation=EVERY_VARIATION).tables()["profits"]
    lying = played(every_kind(), variation=EVERY_VARIATION, other_firms="exp3").tables()["profits"]
    assert lying["baseline_profit"].tolist() == honest["profit"].tolist()
    assert lying["baseline_realised_profit"].tolist() == honest["realised_profit"].tolist()
    assert lying["profit"].tolist() != honest["profit"].tolist()


def test_each_firm_draws_alone():
    def actions(game, firm):
        return column(game, firm, "action", "bids")

    everyone, alone = played(other_firms="exp3"), played(firms={"B": "exp3"})
    assert actions(everyone, "B") == actions(alone, "B") != actions(everyone, "A")


def test_the_first_listed_of_two_tied_units_does_not_always_win():
    twins = [unit(name, 100, 20, p_min_mw=40, no_load_cost=5) for name in "AB"]
    runs = [cost > 0 for cost in column(played(market(50, *twins), rounds=16), "A", "cost")]
    assert 0 < sum(runs) < 16


def test_a_swapped_strategy_starts_afresh_and_is_kept_in_the_experiment(tmp_path):
    write_case(merit_order(), tmp_path / "case")
    game = played(str(tmp_path / "case"), rounds=3, firms={"B": "exp3"})
    game.set_strategy("B", "markup")
    game.set_strategy("B", {"strategy": "roth-erev", "recency": 0.2})
    with pytest.raises(InputError, match="nearest is 'exp3'"):
        game.set_strategy("A", "exp")
    game.play_round()
    assert column(game, "B", "strategy") == ["exp3"] * 3 + ["roth-erev"]
    assert game.state.memories["B"]["opening_profits"].count(None) == 4
    (tmp_path / "seen.toml").write_text(game.result().attachments["experiment.toml"])
    again = Game(load_experiment(tmp_path / "seen.toml"))
    for _ in range(again.experiment.rounds):
        again.play_round()
    assert_frame_equal(again.tables()["profits"], game.tables()["profits"], check_exact=True)


def test_a_game_has_empty_tables_before_its_first_round():
    tables = Game(experiment()).tables()
    assert [len(table) for table in tables.values()] == [0] * 4
    assert {"round", "agent", "profit"} <= set(tables["profits"])


def test_a_load_that_nobody_can_serve_is_not_blamed_on_a_firm():
    with pytest.raises(InfeasibleError, match="round 1, with every firm truthful"):
        played(changes={"load_scale": 3})


def test_memory_grows_only_by_the_recorded_rows():
    game = played(rounds=10, firms={"B": {"strategy": "exp3", "actions": {"markup": [0, 0.5]}}})
    tracemalloc.start()
    sizes = []
    for _ in range(2):
        for _ in range(60):
            game.play_round()
        gc.collect()
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    # A round's 73 numbers take 584 bytes, and its few containers about as many again.
    assert (sizes[1] - sizes[0]) / 60 < 2000


def test_a_closed_game_frees_its_model():
    game = played(rounds=1)
    model = weakref.ref(game.model)
    game.close()
    gc.collect()
    assert model() is None
