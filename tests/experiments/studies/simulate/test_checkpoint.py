import shutil
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import pytest

from gridgame import Strategy, simulate
from gridgame.experiments.studies.simulate.checkpoint import Checkpoint
from gridgame.market.base.errors import InputError
from tests.builders import merit_order
from tests.tiny_games import experiment


def as_text(result):
    return {name: table.to_csv() for name, table in result.tables.items()}


def interrupt_after(clearings):
    def on_step(label, done, total):
        if done == clearings:
            raise KeyboardInterrupt

    return on_step


@pytest.fixture
def saved(tmp_path):
    simulate(experiment(), checkpoint=tmp_path / "saved")
    return tmp_path / "saved"


def test_an_interrupted_experiment_resumes_to_the_same_tables(tmp_path):
    plan = experiment(
        rounds=8,
        replications=2,
        firms={"A": "q-learning", "B": "exp3"},
        variation={"load": 0.05},
        final_search={"bids": 4, "firms": 1},
    )
    for stop, kept in ((6, 6), (11, 11), (17, 16)):
        with pytest.raises(KeyboardInterrupt) as raised:
            simulate(plan, checkpoint=tmp_path / "saved", on_step=interrupt_after(stop))
        assert raised.value.partial_result.summary["rounds_played"] == kept
    counts = []
    resumed = simulate(plan, checkpoint=tmp_path / "saved", on_step=lambda *n: counts.append(n))
    assert counts[0] == ("searching for gains", 17, 24)
    assert as_text(resumed) == as_text(simulate(plan))


def test_regret_that_was_measured_is_kept_until_its_settings_change(tmp_path):
    plan, counts = experiment(firms={"B": "exp3"}, final_search={"bids": 2, "firms": 1}), []
    first = simulate(plan, checkpoint=tmp_path / "saved")
    again = simulate(plan, checkpoint=tmp_path / "saved", on_step=lambda *n: counts.append(n))
    assert (counts, as_text(again)) == ([], as_text(first))
    for change in ({"final_search.firms": 2}, {"rounds": 5}):
        plan = plan.with_settings(change)
        assert as_text(simulate(plan, checkpoint=tmp_path / "saved")) == as_text(simulate(plan))


def test_a_checkpoint_of_format_1_gets_its_lost_load_and_regret(tmp_path):
    # Saved by the first release after 3 rounds. Without B, A's 100 MW leave 50 MW unserved.
    folder = shutil.copytree(Path(__file__).parent / "blackout-in-format-1", tmp_path / "saved")
    with warnings.catch_warnings(action="ignore"):
        result = simulate(folder / "experiment.toml", checkpoint=folder / "checkpoint.sqlite")
    assert result.tables["rounds"]["lost_load_mwh"].tolist() == pytest.approx([50] * 4)
    # B could sell those 50 MW at the cap of 60, at a cost of 30, and ask the cap for each of its
    # 100 MW both to start and to be on.
    assert result.tables["gains"]["gain"].tolist() == pytest.approx([1500 + 12_000], rel=0.01)
    assert not result.summary["variants"]["main"]["exact"]


def test_a_game_can_be_made_longer_but_not_shorter(saved):
    counts = []
    simulate(experiment(rounds=6), checkpoint=saved, on_step=lambda *n: counts.append(n[1]))
    assert counts == [5, 6]
    with pytest.raises(InputError, match="already at round 6, past the 4"):
        simulate(experiment(), checkpoint=saved)


@pytest.mark.parametrize(
    "change",
    [{"seed": 1}, {"rules.offer_cap": 51}, {"firms.A": "markup"}, {"case": merit_order(151)}],
)
def test_changed_inputs_are_refused_unless_the_game_restarts(saved, change):
    changed, before = experiment().with_settings(change), saved.read_bytes()
    with pytest.raises(InputError, match=r"other inputs.*--restart"):
        simulate(changed, checkpoint=saved)
    assert saved.read_bytes() == before
    assert as_text(simulate(changed, checkpoint=saved, restart=True)) == as_text(simulate(changed))


@pytest.mark.parametrize(
    ("statement", "complaint"),
    [
        ("PRAGMA user_version = 3", "format is 3.*upgrade"),
        ("PRAGMA application_id = 0", "not a gridgame checkpoint"),
        ("DELETE FROM rounds WHERE round = 2", "damaged"),
        ("UPDATE states SET state = '{'", "damaged"),
        ("UPDATE rounds SET rows = '[]'", "damaged"),
    ],
)
def test_a_newer_foreign_or_damaged_checkpoint_is_refused(saved, statement, complaint):
    with closing(sqlite3.connect(saved)) as database, database:
        database.execute(statement)
    with pytest.raises(InputError, match=complaint):
        simulate(experiment(), checkpoint=saved)


def test_someone_elses_file_is_not_overwritten(tmp_path):
    (tmp_path / "notes").write_text("my notes " * 50)
    with pytest.raises(InputError, match="damaged"):
        simulate(experiment(), checkpoint=tmp_path / "notes", restart=True)
    assert (tmp_path / "notes").read_text() == "my notes " * 50


def test_two_games_cannot_share_a_checkpoint(saved):
    with closing(Checkpoint(saved, experiment())), pytest.raises(InputError, match="another"):
        simulate(experiment(), checkpoint=saved)


def test_a_memory_that_cannot_be_saved_warns_and_play_goes_on(tmp_path):
    class Hoarder(Strategy):
        def bid(self, turn):
            turn.memory["seen"] = {turn.round}
            return {}

    with pytest.warns(UserWarning, match="cannot resume.*a set"):
        result = simulate(experiment(firms={"A": Hoarder}), checkpoint=tmp_path / "saved")
    assert result.summary["complete"]
    assert not (tmp_path / "saved").exists()
