import json
import signal
from contextlib import suppress

import pytest

from gridgame import Game, Strategy, simulate
from gridgame.experiments.bundled.examples import experiment_path, experiment_questions
from gridgame.experiments.studies.simulate.file import load_experiment
from gridgame.experiments.studies.simulate.final_search import firms_to_search
from gridgame.experiments.studies.simulate.tables import round_tables
from gridgame.market.base.errors import InputError
from gridgame.market.design.pricing_rules import PRICING_RULES
from tests.builders import market, unit
from tests.tiny_games import column, experiment, played

BUNDLED = (
    "truthful",
    "markup",
    "inertia-withholding",
    "learning",
    "storage-cartel",
    "pricing-rules",
)


def test_one_seed_repeats_and_two_seeds_or_replications_differ():
    plan = experiment(other_firms="exp3", replications=2)
    first, again, other = (simulate(plan, seed=seed).tables["profits"] for seed in (1, 1, 2))
    assert first.to_csv() == again.to_csv() != other.to_csv()
    games = [
        tuple(table.loc[table["replication"] == n, "profit"])
        for table in (first, other)
        for n in (1, 2)
    ]
    assert len(set(games)) == 4


def test_variants_face_the_same_draws():
    variants = {"one": {}, "two": {"rules": {"pricing": "pay-as-bid"}}}
    result = simulate(experiment(variation={"load": 0.05}, variants=variants))
    one, two = (rows for _, rows in result.tables["rounds"].groupby("variant"))
    assert one["load_mwh"].tolist() == two["load_mwh"].tolist()
    assert one["load_mwh"].nunique() == 4
    assert "no variant is shown to be best" in result.verdict
    assert "With one replication, nothing can be said of chance" in result.verdict


def test_a_fault_in_the_last_variant_is_found_before_any_round():
    rounds = []
    plan = experiment(variants={"good": {}, "bad": {"firms": {"D": "markup"}}})
    with pytest.raises(InputError, match=r"in variant bad.*unknown firm 'D'"):
        simulate(plan, on_step=lambda *news: rounds.append(news))
    assert rounds == []


def test_ctrl_c_stops_play_even_if_its_exception_is_swallowed():
    class Deaf(Strategy):
        def bid(self, turn):
            with suppress(KeyboardInterrupt):
                if turn.round == 2:
                    signal.raise_signal(signal.SIGINT)
            return {}

    with pytest.raises(KeyboardInterrupt) as raised:
        simulate(experiment(firms={"A": Deaf}))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert raised.value.partial_result.summary["rounds_played"] == 2


def test_the_summary_of_a_game_worked_by_hand():
    firms = {"B": {"strategy": "markup", "markup": 0.5}}
    result = simulate(experiment(rounds=10, firms=firms, final_search={"bids": 25}))
    main = result.summary["variants"]["main"]
    assert (main["state"], main["consumer_payment"]) == ("settled", pytest.approx(6750))
    assert main["firms"]["B"]["profit"] == pytest.approx(750)
    # B can go from 45 to just under 50. C loses by selling, and A by setting the price itself.
    gains = [firm["could_still_gain"] for firm in main["firms"].values()]
    assert gains == pytest.approx([0, 250, 0], abs=2.5)
    tried = result.tables["gains"]["bids_tried"].sum()
    for words in ("$2,250.00 a round (50.0%) more", "regret is large for B", f"among {tried} bids"):
        assert words in result.verdict
    bids = json.loads(result.tables["gains"]["bids"][1])
    replayed = played(rounds=1, firms={"B": {"strategy": "replay", "bids": bids}})
    assert column(replayed, "B") == pytest.approx([750 + gains[1]])


@pytest.mark.parametrize(("gap", "is_within"), [(0.1, False), (0.2, True)])
def test_a_loss_within_the_solvers_gap_is_called_so(gap, is_within, monkeypatch):
    def with_gap(ledgers):
        tables = round_tables(ledgers)
        return tables | {"rounds": tables["rounds"].assign(gap=gap)}

    monkeypatch.setattr("gridgame.experiments.studies.simulate.result.round_tables", with_gap)
    # A loss of 500 on a cost of 4000.
    plan = experiment(firms={"A": {"strategy": "markup", "markup": 1}})
    assert ("within the solver's gap" in simulate(plan).verdict) == is_within


def test_a_firm_with_two_assets_is_summed():
    result = simulate(
        experiment(changes={"owners": {"A": "AB", "B": "AB"}}, firms={"AB": "markup"})
    )
    firms = result.summary["variants"]["main"]["firms"]
    assert firms["AB"]["profit"] == pytest.approx(100 * 16 + 50 * 6)
    assert firms["AB"]["could_still_gain"] is None


def test_the_search_of_a_large_case_costs_no_more_than_play_and_says_who_was_left_out():
    case = market(500, *(unit(f"G{n}", 10 + n, 10 + n / 2) for n in range(76)))
    plan = experiment(case, rounds=36, firms={"G3": "markup"}, final_search={"bids": 12})
    assert firms_to_search(Game(plan)) == ["G3", "G74", "G75"]
    result = simulate(plan.with_settings({"rounds": 2, "final_search.bids": 2}))
    assert "1 firm of 76; the others were not searched" in result.verdict
    assert result.tables["firms"]["could_still_gain"].isna().sum() == 75


@pytest.mark.parametrize("name", BUNDLED)
def test_every_variant_of_a_bundled_experiment_is_ready_to_play(name):
    plan = load_experiment(name)
    assert experiment_path(name).is_file()
    assert experiment_questions()[name] == plan.question
    games = [Game(plan, variant=variant) for variant in plan.variant_names]
    games[-1].play_round()
    assert len(games[-1].tables()["profits"]) == 7


def test_the_same_learners_face_every_pricing_rule():
    plan = load_experiment("pricing-rules")
    games = [Game(plan, variant=variant) for variant in plan.variant_names]
    assert [game.experiment.rules.pricing for game in games] == list(PRICING_RULES)
    assert all(game.strategies == games[0].strategies for game in games)
