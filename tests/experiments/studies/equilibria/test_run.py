import json

import pytest
from pandas.testing import assert_frame_equal

from gridgame import InfeasibleError, InputError, equilibria, load_result
from gridgame.agents.games import payoffs
from gridgame.experiments.cli import main
from gridgame.experiments.studies.equilibria.game import read_games
from tests.builders import battery, grid_of_50_hz, market, merit_order, unit
from tests.experiments.figure_checks import assert_readable, texts


def learner(**grid):
    return {"strategy": "exp3", "actions": grid}


def game(case, rules=None, **settings):
    return {"case": case, "rules": {"offer_cap": 100} | (rules or {})} | settings


def only(result):
    return result.summary["variants"]["main"]


SMALL = game("tight-duopoly", other_firms=learner(energy_price=[40, 70, 100]))


@pytest.fixture(scope="module")
def fabra():
    return equilibria("uniform-or-pay-as-bid")


def test_under_a_uniform_price_one_firm_asks_the_cap(fabra):
    found = fabra.summary["variants"]["uniform"]
    assert [tuple(each["actions"].values()) for each in found["pure"]] == [
        *((0, 6), (1, 6), (6, 0), (6, 1))
    ]
    assert found["pure"][0]["profits"] == pytest.approx({"A": 10_000, "B": 5000})
    assert found["coarse_correlated"]["consumer_payment"] == pytest.approx([10_000, 15_000])
    assert (found["nash_conv"], found["nash_conv_over"]) == (0, "menus")
    assert (found["price_of_anarchy"], found["efficiency_loss"]) == (None, 0)


def test_under_pay_as_bid_both_firms_mix(fabra):
    found = fabra.summary["variants"]["pay-as-bid"]
    [mixed] = found["mixed"]
    assert found["pure"] == [] and found["complete"]
    chances = [0, 0, 0.3689, 0.1499, 0.2392, 0.0634, 0.1787]
    for firm in "AB":
        assert mixed["probabilities"][firm] == pytest.approx(chances, abs=5e-5)
        assert mixed["profits"][firm] == pytest.approx(5446.69, abs=0.005)
    assert found["coarse_correlated"]["consumer_payment"] == pytest.approx([10_000, 12_600])
    assert "No variant is better for them at every equilibrium" in fabra.verdict


def test_cournot():
    result = equilibria("cournot")
    [found] = only(result)["pure"]
    assert found["actions"] == dict.fromkeys("ABC", 2)
    assert found["profits"] == pytest.approx(dict.fromkeys("ABC", 800))
    assert found["energy_price"] == pytest.approx(40)
    assert only(result)["price_of_anarchy"] == pytest.approx(6400 / 6000)
    assert not only(result)["complete"] and "only for two players" in result.verdict
    assert_readable(result.figures("payoffs")["payoffs"])


def test_other_firms_keep_their_fixed_bids():
    # C asks 45, so B sells 50 MW at its own ask of 30 or 40, and nothing at 48.
    firms = {"B": learner(energy_price=[30, 40, 48]), "C": {"strategy": "markup", "markup": -0.1}}
    result = equilibria(game(merit_order(), firms=firms))
    assert result.tables["payoffs"]["profit"].tolist() == pytest.approx([0, 500, 0])
    assert "C (markup=-0.1)" in result.verdict and "bids truthfully" in result.verdict


def test_a_lottery_pays_its_mean():
    # One unit is enough, and it earns 80 MW × (50 − 10).
    twins = market(80, *(unit(name, 100, 10, no_load_cost=100) for name in "AB"))
    firms = {"A": learner(energy_price=[50, 60]), "B": {"strategy": "markup", "markup": 4}}
    result = equilibria(game(twins, {"pricing": "pay-as-bid"}, firms=firms))
    assert result.tables["payoffs"]["profit"].tolist() == pytest.approx([1600, 0])
    assert "At 1 profile tied commitments are drawn by lot" in result.verdict


def test_a_lottery_too_large_to_list_is_sampled_with_a_warning(monkeypatch):
    monkeypatch.setattr(payoffs, "MOST_DRAWS", 3)
    twins = market(80, *(unit(name, 100, 10, no_load_cost=100) for name in "AB"))
    [warning] = equilibria(game(twins, firms={"A": learner(markup=[0, 1])})).warnings
    assert "too many commitments" in warning


def test_a_profile_that_cannot_be_cleared_is_named_and_decides_nothing():
    result = equilibria(game("tight-duopoly", other_firms=learner(withhold_mw=[0, 1])))
    found = only(result)
    assert (found["pure"], found["mixed"], found["uncleared_profiles"]) == ([], [], 3)
    assert [each["actions"] for each in found["undecided"]] == [{"A": 0, "B": 0}]
    assert found["coarse_correlated"]["consumer_payment"] is None
    assert "A (truthful), B (withhold_mw=1)" in result.verdict
    assert result.tables["payoffs"]["profit"].isna().sum() == 6
    with pytest.raises(InfeasibleError, match="no profile can be cleared"):
        equilibria(game("tight-duopoly", firms={"A": learner(withhold_mw=[0.9, 1])}))


def test_lost_load_counts_against_a_variant():
    # With B away, consumers pay 2,000 in place of 3,500, and lose 50 MW that is worth 1,000 each.
    away = {"firms": {"B": {"strategy": "withholding", "withhold_mw": 1}}}
    result = equilibria(
        game(
            market(150, unit("A", 100, 20), unit("B", 100, 30)),
            {"pricing": "pay-as-bid"},
            changes={"scarcity": {"energy": 1000}},
            firms={"A": learner(markup=[0, -0.5])},
            variants={"honest": {}, "away": away},
        )
    )
    assert "best off in honest, by at least $48,500.00" in result.verdict
    assert result.summary["variants"]["away"]["price_of_anarchy"] == pytest.approx(52_000 / 3500)


def test_growth_finds_the_bid_that_a_menu_hides():
    # B gains up to 1,000 by asking just under C's 50, which is 750 more than at 35.
    plan = game(
        merit_order(), {"misreport": ["energy"]}, firms={"B": learner(energy_price=[30, 35])}
    )
    tested = only(equilibria(plan, grow=True, steps=0, bids=15))
    assert tested["nash_conv"] == pytest.approx(750, abs=2)
    assert tested["nash_conv_over"] == "all allowed bids"
    result = equilibria(plan, grow=True, bids=15)
    assert only(result)["tested"]["profits"]["B"] == pytest.approx(1000, abs=2)
    assert only(result)["nash_conv"] < 2
    assert_readable(result.figures("growth")["growth"])


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"variation": {"load": 0.1, "carry_storage": True}}, "drop load, carry_storage from"),
        ({"switches": [{"round": 2, "firm": "A", "strategy": "markup"}]}, r"drop \[\[switches"),
        ({"firms": {"A": "best-response"}}, "A plays best-response .* neither a menu"),
        ({"other_firms": "truthful"}, "no firm has a menu"),
        (
            {"other_firms": learner(energy_price=[n / 3 for n in range(250)])},
            r"62,500 profiles \(250 × 250\).* take about \d+ \w+ on one core",
        ),
    ],
)
def test_what_a_table_cannot_hold_is_refused(settings, complaint):
    with pytest.raises(InputError, match=complaint):
        equilibria(SMALL | settings)


@pytest.mark.parametrize(
    "options", [{"steps": 2}, {"grow": "no"}, {"grow": True, "bids": 0}, {"tolerance": -1}]
)
def test_wrong_arguments_are_refused(options):
    with pytest.raises(InputError, match=list(options)[-1]):
        equilibria(SMALL, **options)


def test_a_stopped_run_resumes_to_the_same_tables(tmp_path, monkeypatch):
    monkeypatch.setattr("gridgame.experiments.studies.equilibria.clearing._TASK_SIZE", 4)

    def stop(done, total):
        if done == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        equilibria(SMALL, checkpoint=tmp_path, on_count=stop)
    saved = sorted(tmp_path.glob("run-*.json"))
    assert len(saved) == 4 and json.loads(saved[0].read_text())["format"] == 1
    saved[0].write_text("{")
    counts = []
    with pytest.warns(UserWarning, match="is damaged"):
        resumed = equilibria(SMALL, checkpoint=tmp_path, on_count=lambda *n: counts.append(n))
    assert counts[0] == (3, 9)
    for name, table in equilibria(SMALL).tables.items():
        assert_frame_equal(table, resumed.tables[name], check_exact=True)
    # Other rules use none of them: at equal asks of 40, each is paid its own.
    other = equilibria(SMALL | {"rules": {"pricing": "pay-as-bid"}}, checkpoint=tmp_path)
    assert other.tables["payoffs"]["profit"][2] == pytest.approx(4000)


def test_the_command_saves_a_result_that_opens_again(tmp_path, capsys):
    file = tmp_path / "game.toml"
    file.write_text(
        'format = 1\ncase = "tight-duopoly"\n'
        'other_firms = { strategy = "exp3", actions = { energy_price = [40, 100] } }'
    )
    assert main(["equilibria", str(file), "--json", "--out", str(tmp_path / "out")]) == 0
    printed = json.loads(capsys.readouterr().out)["variants"]
    assert load_result(tmp_path / "out").summary["variants"] == printed
    assert [each["actions"] for each in printed["main"]["pure"]] == [
        *({"A": 0, "B": 1}, {"A": 1, "B": 0})
    ]


def three_players(**variants):
    """C's costs are above every ask, so A and B play the tight duopoly."""
    case = market(150, unit("A", 100), unit("B", 100), unit("C", 100, 101))
    firms = {"C": learner(markup=[0, 0.1])}
    return equilibria(game(case, {"offer_cap": 200}, firms=firms, variants=variants))


def asking(*prices):
    return {"other_firms": learner(energy_price=prices)}


def test_mixed_equilibria_that_were_not_sought_can_upset_a_ranking():
    # Asking 40 or 100, consumers pay 15,000 at both pure equilibria. Each firm is indifferent if
    # the other asks 40 with chance p: 3,000p + 10,000(1 − p) = 5,000p + 7,500(1 − p), so p = 5/9.
    # Consumers then pay 15,000 − 9,000p² = 12,222, which is less than 150 × 85 = 12,750.
    result = three_players(wide=asking(40, 100), narrow=asking(85, 86))
    assert result.summary["variants"]["wide"]["coarse_correlated"]["consumer_payment"][0] < 12_223
    assert "No variant is shown to be better" in result.verdict


def test_a_variant_without_a_pure_equilibrium_is_ranked_by_its_coarse_correlated_ones():
    # Under pay-as-bid the best reply to 65 is 100, to 100 is 79, and to 79 is 65. No profile there
    # costs less than 150 × 65. In the other variant 10 is dominant, and consumers pay 1,500.
    rules = {"rules": {"pricing": "pay-as-bid"}}
    result = three_players(cycle=asking(65, 79, 100) | rules, low=asking(10, 11) | rules)
    assert result.summary["variants"]["cycle"]["pure"] == []
    assert "best off in low" in result.verdict


def test_variants_are_not_ranked_where_a_profile_cannot_be_cleared():
    variants = {"sure": asking(40, 100), "unsure": {"other_firms": learner(withhold_mw=[0, 1])}}
    result = equilibria(game("tight-duopoly", variants=variants))
    assert "cannot be ranked: some profiles of unsure did not clear" in result.verdict


def test_the_only_seller_of_inertia_sets_its_price():
    # In each of two hours the system needs 0.5 s × 110 MW, all from S, which asks 1 for each MW·s.
    seller = battery(inertia_max_s=10, energy_initial_mwh=5, discharge_cost=30)
    case = market([50, 60], unit("A", 100, 20), storage=[seller], frequency=grid_of_50_hz(0.5))
    result = equilibria(game(case, firms={"S": learner(inertia_price=[0.5, 1])}))
    assert only(result)["pure"][0]["profits"] == pytest.approx({"S": 110})
    assert "The bids there are S (inertia_price=1)." in result.verdict
    assert "inertia price is 1.000 $/h per MW·s, against 0.000" in result.verdict


def test_a_panel_names_in_full_each_player_that_it_holds_still():
    case = market(150, *(unit(name, 100, cost) for cost, name in enumerate("ABCD", 1)))
    result = equilibria(game(case, {"pricing": "pay-as-bid"}, **asking(10.12, 10.25)))
    # The lower ask is dominant: it gives up 13 cents a MWh, and sells far more.
    title = "A's profit ($)\nC at energy_price=10.12\nD at energy_price=10.12"
    assert title in texts(result.figures("payoffs")["payoffs"])


def test_actions_that_the_cap_makes_alike_are_named():
    plan = game("tight-duopoly", {"offer_cap": 50}, firms={"A": learner(energy_price=[50, 100])})
    [warning] = equilibria(plan).warnings
    assert "energy_price=50 and energy_price=100 make the same bid" in warning


def test_payoffs_add_up_over_periods_of_half_an_hour():
    # The lower ask sells 100 MW at its rival's price at the peak, and 50 MW at its own after it.
    case = market([150, 50], unit("A", 100), unit("B", 100), period_hours=0.5)
    profits = equilibria(game(case, **asking(40, 100))).tables["payoffs"]["profit"]
    assert profits.tolist() == pytest.approx([2000, 2000, 6000, 2500, 2500, 6000, 5000, 5000])


def test_both_bundled_games_of_pricing_rules_offer_the_bids_that_matter():
    for name in ("pricing-rules", "pricing-equilibria"):
        for each, _ in read_games(name, {})[2].values():
            assert each.others["W1"].label == "energy_adder=60"
            assert "no_load_adder=200" in [action.label for action in each.menus["G1"]]
