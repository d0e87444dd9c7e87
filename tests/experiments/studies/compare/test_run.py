import pytest

from gridgame import compare
from gridgame.market.assets.generator.records import Generator
from gridgame.market.base.errors import InfeasibleError, InputError
from tests.experiments.small_markets import block_offer, inertia_market, merit_order, two_buses


def by_rule(result, column):
    return result.tables["rules"].set_index("pricing")[column].dropna().to_dict()


def test_designs_differ_by_the_idle_generator():
    result = compare(inertia_market(), design=[1, 4], pricing="restricted")
    assert result.tables["designs"]["total_cost"].tolist() == pytest.approx([1240, 1100])
    assert result.summary["designs"]["4"]["total_cost"] == pytest.approx(1100)
    assert result.verdict.startswith(
        "Design 4 costs least, $1,100.00: $140.00 (11.3%) below design 1"
    )
    shares = result.tables["shares"].set_index(["design", "kind"])["inertia_share"]
    assert [shares[1, "storage"], shares[4, "storage"]] == pytest.approx([0, 0.25], abs=1e-6)
    kinds = result.tables["kinds"].set_index(["design", "kind"])
    assert kinds.loc[(1, "generator"), "profit"] == pytest.approx(-140)
    on = result.tables["commitment"].query("agent == 'B'").groupby("design")["on"].sum()
    assert on.to_dict() == {1: 2, 4: 0}


def test_designs_that_cost_the_same_are_not_ranked():
    result = compare(merit_order(), design=[1, 6], pricing="restricted")
    assert result.verdict.startswith("No design is proved cheaper")


def test_every_rule_on_a_merit_order():
    result = compare(merit_order(), design=6)
    priced = dict.fromkeys(["restricted", "relaxed", "convex-hull"], 4500)
    expected = priced | {"pay-as-bid": 3500, "vcg": 6500}
    assert by_rule(result, "consumer_payment") == pytest.approx(expected, abs=0.01)
    assert by_rule(result, "equilibrium_gap") == pytest.approx(dict.fromkeys(priced, 0), abs=0.01)


def test_a_rule_that_cannot_clear_gives_its_reason_and_spares_the_rest():
    result = compare(block_offer(), design=1, pricing=["vcg", "restricted", "convex-hull"])
    expected = {"restricted": 2000, "convex-hull": 1430}
    assert by_rule(result, "equilibrium_gap") == pytest.approx(expected, abs=0.01)
    assert by_rule(result, "lost_opportunity") == pytest.approx(expected, abs=0.01)
    assert "pivotal" in result.summary["designs"]["1"]["rules"]["vcg"]["reason"]
    assert "- vcg in design 1: A is pivotal" in result.verdict


def test_make_whole_applies_to_the_rules_with_prices():
    result = compare(block_offer(), design=1, pricing=["restricted", "pay-as-bid"], make_whole=True)
    assert by_rule(result, "side_payments") == pytest.approx(
        {"restricted": 100, "pay-as-bid": 1850}
    )


def test_a_design_that_cannot_clear_gives_its_reason():
    result = compare(inertia_market(550), design=[1, 4], pricing="restricted")
    assert result.summary["designs"]["1"]["total_cost"] is None
    assert result.summary["designs"]["4"]["total_cost"] == pytest.approx(1240)
    assert "inertia" in result.tables["not_cleared"]["reason"].item()
    with pytest.raises(InfeasibleError, match="no design clears"):
        compare(inertia_market(550), design=[1, 2])


def test_two_processes_give_the_same_answer_as_one():
    alone, shared = (compare(inertia_market(550), design=[4, 1], jobs=jobs) for jobs in (1, 2))
    assert shared.to_dict() == alone.to_dict()
    assert all(table.equals(alone.tables[name]) for name, table in shared.tables.items())


def test_congested_lines_are_listed():
    result = compare(two_buses(), design=1, pricing="restricted")
    assert result.tables["congestion"][["line", "period"]].values.tolist() == [["tie", 2]]


def test_vcg_on_many_firms_runs_only_when_named():
    many = [Generator(name=f"G{n}", bus="1", p_max_mw=100, linear_cost=n) for n in range(1, 22)]
    case = merit_order().replace(generators=many)
    result = compare(case, design=1)
    assert "vcg" not in by_rule(result, "consumer_payment")
    assert "vcg was left out" in result.verdict
    # G1 is paid 50·2 + 50·3, and G2 50·3.
    named = compare(case, design=1, pricing="vcg")
    assert by_rule(named, "consumer_payment") == pytest.approx({"vcg": 400})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"design": [1, 7]}, "1 to 6"),
        ({"design": []}, "at least one design"),
        ({"pricing": ["restricted", "vgc"]}, "nearest is 'vcg'"),
        ({"pricing": "vcg", "make_whole": True}, "make-whole"),
    ],
)
def test_bad_options_are_refused_before_solving(options, message):
    with pytest.raises(InputError, match=message):
        compare(merit_order([9999]), **options)
