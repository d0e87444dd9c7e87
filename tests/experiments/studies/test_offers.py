import json

import pytest
from pytest import approx

from gridgame import GeneratorBid, InputError, Rules, clear, explain, verify, write_case
from gridgame.experiments.cli import main
from gridgame.market.io.offers import offers_text
from tests.builders import market, merit_order, unit


@pytest.fixture
def file(tmp_path):
    def written(text):
        (tmp_path / "offers.toml").write_text(text, encoding="utf-8")
        return tmp_path / "offers.toml"

    return written


def test_a_file_written_by_hand_sets_the_price_in_each_command(file, tmp_path, capsys):
    write_case(merit_order(), tmp_path / "case")
    path = file("format = 1\n[rules]\noffer_cap = 50\n[bids.B]\nlinear_cost = 45\n")
    answers = {}
    for command in ("clear", "verify", "explain --period 1"):
        words = [*command.split(), str(tmp_path / "case"), "--offers", str(path), "--json"]
        assert main(words) == (command == "verify")
        answers[command] = answer = json.loads(capsys.readouterr().out)
        assert "misreport for B." in answer["verdict"].split("\n")[1] and not answer["warnings"]
        assert f"--offers {path}" in answer["command"] and "--offer-cap" not in answer["command"]
        assert answer["settings"]["offer_cap"] == 50
    assert answers["clear"]["agents"]["B"]["profit"] == approx(50 * (45 - 30))
    assert answers["explain --period 1"]["prices"]["energy"]["set_by"] == {"B": 1}


def test_verify_answers_the_prices_at_true_costs():
    # At 45 $/MWh, B would like to sell its other 50 MW too.
    result = verify(merit_order(), offers={"B": {"linear_cost": 45}})
    assert result.summary["agents"]["B"]["gain"]["fixed"] == approx(50 * (45 - 30))
    assert "at its true costs and limits" in result.verdict and not result.holds


def test_offers_are_part_of_the_inputs():
    runs = [explain(merit_order(), period=1, offers={"B": {"max_mw": mw}}) for mw in (40, 60)]
    assert [run.summary["prices"]["energy"]["price"] for run in runs] == approx([50, 30])
    assert runs[0].provenance.inputs_hash != runs[1].provenance.inputs_hash


def test_bids_read_back_to_the_last_digit_under_any_name(file):
    name = 'Süd "1".a'
    case = market([50, 60], unit(name, 100, 20, no_load_cost=5), unit("B", 100, 30))
    bids = {
        name: GeneratorBid(cost_curve=[(0, 0), (40, 1e3 / 3), (100, 2e3)], max_mw=[1e-7, 200 / 3]),
        "B": GeneratorBid(linear_cost=30),
    }
    text = offers_text(case.assets, bids, Rules(), 0)
    assert clear(case, offers=file(text)).round.bids == bids and "[bids.B]" not in text


def test_other_rules_than_the_files_are_named(file):
    path = file('format = 1\nseed = 3\n[rules]\npricing = "vcg"\ndesign = 6\n')
    with pytest.warns(UserWarning, match=r"pricing = vcg \(here restricted\) and seed = 3"):
        result = clear(merit_order(), offers=path)
    assert "design" not in result.warnings[0] and "all truthful" in result.verdict


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[bids.B]\nlinear_cost = 1", "states no format"),
        ("format = 2", "upgrade gridgame"),
        ("format = 1\n[bids.B\n", "not valid TOML"),
        ("format = 1\n[B]\nlinear_cost = 1", "unknown key 'B'"),
        ("format = 1\n[bids]\nB = 1", "bids.B = 1"),
        ("format = 1\nseed = -1", "seed = -1"),
        ("format = 1\n[rules]\nofer_cap = 1", "nearest is 'offer_cap'"),
        ("format = 1\n[bids.BB]\nmax_mw = 1", "unknown asset 'BB'"),
        ("format = 1\n[bids.B]\nlinear_cots = 1", "of B .*linear_cots"),
        ("format = 1\n[bids.B]\nlinear_cost = nan", "of B .*linear_cost"),
        ("format = 1\n[bids.B]\nlinear_cost = true", "of B .*linear_cost"),
        ("format = 1\n[bids.B]\nmax_mw = [1, 2]", "of B .*max_mw has 2 values"),
        ("format = 1\n[bids.A]\nmax_mw = 101\n[bids.B]\nmax_mw = -1", "of A .*of B .*max_mw"),
        ("format = 1\n[rules]\noffer_cap = 50\n[bids.B]\nlinear_cost = 51", "of B .*cap of 50"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(file, text, words):
    with pytest.raises(InputError, match=f"(?s)offers.toml.*{words}"):
        clear(merit_order(), offers=file(text))
