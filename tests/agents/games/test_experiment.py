import pickle

import pytest
from pydantic import ValidationError

from gridgame import Experiment, Game, load_experiment
from gridgame.market.base.errors import InputError
from gridgame.market.design.rules import Rules
from gridgame.market.io.write import write_case
from tests.builders import merit_order
from tests.tiny_games import column, every_kind, experiment

TOP = 'format = 1\ncase = "illustrative"\n'
PLUG_IN = """
from gridgame import Adjustment, Strategy

class Greedy(Strategy):
    extra: float = 1.0

    def bid(self, turn):
        return Adjustment(energy_adder=self.extra)
"""
EVERY_KEY = """
format = 1
name = "all"
question = "Does é survive?"
case = "illustrative"
rounds = 7
replications = 2
seed = 9

[rules]
design = { storage_reserve = false }
formulation = "published"
pricing = "relaxed"
make_whole = true
offer_cap = 60
gap = 1e-3
time_limit = 100
back_reserve = true

[changes]
owners = { ES1 = "Store Co.", ES2 = "Store Co." }
load_scale = 0.9
wind_scale = 1.5
risk = 0.1
min_inertia_s = 3
scarcity = { energy = 500, reserve = 100, inertia = 10 }

[variation]
load = 0.1
wind = 0.2
forecast_errors = true
carry_storage = true
carry_generators = true

[firms]
G1 = "exp3"
"Store Co." = { strategy = "markup", markup = 0.5, periods = [1, 2] }

[other_firms]
strategy = "roth-erev"
actions = [{}, { markup = 1 }]

[[switches]]
round = 3
firm = "G1"
strategy = "truthful"

[final_search]
bids = 3
firms = 2
replications = 2

[variants.plain]
[variants.dear]
firms."Store Co.".markup = 2
"""


def saved(folder, text):
    (folder / "game.toml").write_text(text, encoding="utf-8")
    return folder / "game.toml"


def test_a_file_with_every_key_is_read_and_written_back(tmp_path):
    read = load_experiment(saved(tmp_path, EVERY_KEY))
    assert load_experiment(saved(tmp_path, read.to_toml())) == read
    assert set(read.to_dict()) == set(Experiment.model_fields) - {"sources"}
    dear = Game(read, variant="dear")
    assert dear.strategies["Store Co."].markup == 2
    assert dear.strategies["Store Co."].periods == (1, 2)
    assert [dear.strategies[firm].name for firm in ("G1", "G2")] == ["exp3", "roth-erev"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    clean = load_experiment(saved(tmp_path, EVERY_KEY))
    (tmp_path / "game.toml").write_bytes(EVERY_KEY.replace("\n", "\r\n").encode(encoding))
    assert load_experiment(tmp_path / "game.toml") == clean


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('case = "illustrative"', "`format = 1` is missing"),
        ("format = 2", "format is 2.*upgrade gridgame"),
        ("format = 1", "case is missing"),
        ("format = 1\ncase = 3", "case must be"),
        ('format = 1\ncase = "ilustrative"', "nearest is 'illustrative'"),
        ("format = ", "not valid TOML"),
        (TOP + "rounds =\xa05", r"line 3.*which reads 'rounds =\\xa05'"),
        (TOP + "round = 5", "unknown key 'round'; the nearest is 'rounds'"),
        (TOP + "design = 1", r"design belongs under \[rules\]"),
        (TOP + "[rules]\nseed = 1", "seed belongs above the first"),
        (TOP + "rounds = 0", "rounds = 0"),
        (TOP + "rounds = 2.5", "rounds = 2.5"),
        (TOP + "rounds = true", "rounds cannot be true or false"),
        (TOP + "rules = 1", "rules = 1"),
        (TOP + "sources = {}", "unknown key 'sources'"),
        (TOP + "[sweep]", "gridgame sweep"),
        (TOP + "[rules]\noffercap = 1", r"in \[rules\].*nearest is 'offer_cap'"),
        (TOP + "[rules]\ndesign = 7", "design from 1 to 6"),
        (TOP + '[rules]\npricing = "vgc"', "nearest is 'vcg'"),
        (TOP + "[variation]\nload = 5", "variation.load = 5"),
        (TOP + "[changes.scarcity]\nenergi = 1", "nearest is 'energy'"),
        (TOP + "[changes.scarcity]\nenergy = -1", "at least 0"),
        (TOP + '[changes.owners]\nES11 = "X"', "nearest is 'ES1'"),
        (TOP + '[firms]\nG11 = "markup"', "unknown firm 'G11'; the nearest is 'G1'"),
        (TOP + 'changes.owners.G1 = "X"\nfirms.G1 = "markup"', "belongs to 'X'"),
        (TOP + '[firms]\nG1 = "rotherev"', "nearest is 'roth-erev'"),
        (TOP + "[firms]\nG1 = 3", "firms.G1 = 3"),
        (TOP + "[firms.G1]\nmarkup = 1", "firms.G1.strategy is missing"),
        (TOP + "[firms.G1]\nstrategy = 1", "firms.G1.strategy = 1"),
        (TOP + '[firms.G1]\nstrategy = "markup"\nmark_up = 1', "nearest is 'markup'"),
        (TOP + '[firms.G1]\nstrategy = "markup"\nperiods = [25]', "no period 25"),
        (TOP + '[firms.G1]\nstrategy = "markup"\nperiods = [0]', "periods"),
        (TOP + '[firms.G1]\nstrategy = "markup"\nmarkup = "20%"', "markup = '20%'"),
        (TOP + '[other_firms]\nstrategy = "exp3"\nactions = [{markp = 1}, {}]', "is 'markup'"),
        (TOP + '[other_firms]\nstrategy = "exp3"\nactions.markp = [0, 1]', "is 'markup'"),
        (TOP + '[other_firms]\nstrategy = "exp3"\nactions.markup = [0, true]', "true or false"),
        (TOP + '[other_firms]\nstrategy = "exp3"\nactions = [{}]', "at least 2"),
        (TOP + '[[switches]]\nround = 2\nfirm = "G9"\nstrategy = "exp3"', "unknown firm 'G9'"),
        (TOP + "[variants.a]\nrounds = 2", "unknown key for a variant 'rounds'"),
        (TOP + "[variants.a.rules]\nprising = 2", "in variant a.*nearest is 'pricing'"),
        (TOP + 'firms.G1 = "absent.py:X"', "cannot read the strategy file"),
        (TOP + 'firms.G1 = "absent_module:X"', "cannot import absent_module"),
        (TOP + 'firms.G1 = "json:JSONDecoder"', "not a subclass"),
        (TOP + 'firms.G1 = "agents:Strategy"', "no `bid` method"),
    ],
)
def test_bad_input_is_named_before_any_round(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        Game(saved(tmp_path, text))


def test_an_unknown_experiment_gets_the_nearest_bundled_one():
    with pytest.raises(InputError, match="nearest is 'learning'"):
        load_experiment("lerning")


def test_a_results_folder_does_not_hide_the_bundled_experiment(tmp_path, monkeypatch):
    (tmp_path / "learning").mkdir()
    monkeypatch.chdir(tmp_path)
    assert load_experiment("learning").case == "illustrative"


@pytest.mark.parametrize("path", ["mine.py:Greedy", "mine:Greedy"])
def test_a_loaded_experiment_carries_the_case_and_strategy_file_to_where_there_is_no_disk(
    tmp_path, path
):
    folder = tmp_path / "study"
    write_case(merit_order(), folder / "case")
    (folder / "mine.py").write_text(PLUG_IN)
    text = f'format = 1\ncase = "case"\nfirms.B = {{ strategy = "{path}", extra = 4 }}'
    read = load_experiment(saved(folder, text))
    sent, fingerprint = pickle.dumps(read.loaded()), read.fingerprint()
    folder.rename(tmp_path / "moved")
    game = Game(pickle.loads(sent))
    game.play_round()
    assert column(game, "B") == pytest.approx([200])
    assert load_experiment(tmp_path / "moved" / "game.toml").fingerprint() == fingerprint
    (tmp_path / "moved" / "mine.py").write_text(PLUG_IN.replace("1.0", "2.0"))
    assert load_experiment(tmp_path / "moved" / "game.toml").fingerprint() != fingerprint


@pytest.mark.parametrize(
    ("code", "complaint"),
    [
        (PLUG_IN, "nearest is 'Greedy'"),
        ("\nimport absent_module", r"mine.py, line 2"),
        ("(", "Syntax"),
    ],
)
def test_a_fault_in_a_strategy_file_is_located(tmp_path, code, complaint):
    (tmp_path / "mine.py").write_text(code)
    with pytest.raises(InputError, match=complaint):
        Game(saved(tmp_path, TOP + 'firms.G1 = "mine.py:Greed"'))


def test_sending_to_a_worker_loses_nothing():
    plan = experiment(every_kind(), firms={"A": {"strategy": "markup", "periods": [2]}})
    sent = pickle.loads(pickle.dumps(plan.loaded()))
    assert sent == plan
    assert sent.fingerprint() == plan.fingerprint()
    with pytest.raises(ValidationError, match="frozen"):
        plan.seed = 2


def test_settings_merge_but_another_strategy_starts_afresh():
    plan = experiment(firms={"A": {"strategy": "markup", "markup": 1}, "x.y": "markup"})
    changed = plan.with_settings({"rules.pricing": "vcg", 'firms."x.y".markup': 2})
    assert changed.rules == Rules(pricing="vcg", offer_cap=50)
    assert [choice.parameters for choice in changed.firms.values()] == [
        {"markup": 1},
        {"markup": 2},
    ]
    assert plan.with_settings({"firms.A.strategy": "exp3"}).firms["A"].parameters == {}
    assert changed.with_settings({"rules": Rules()}).rules == Rules()


def test_a_variant_adds_a_parameter_to_a_strategy_given_by_name():
    plan = experiment(
        variants={"a": {"firms": {"A": "markup"}}}, firms={"A": {"strategy": "markup", "markup": 1}}
    )
    assert Game(plan).strategies["A"].markup == 0.2
    plan = experiment(variants={"a": {"firms": {"A": {"markup": 3}}}}, firms={"A": "markup"})
    assert Game(plan).strategies["A"].markup == 3
