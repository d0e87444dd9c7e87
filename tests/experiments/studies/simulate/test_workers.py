import pickle

import pytest

from gridgame import InputError, Strategy, simulate
from gridgame.experiments.runtime.workers import choice
from gridgame.experiments.runtime.workers.base import Workers
from gridgame.experiments.studies.simulate import on_workers
from tests.experiments.studies.simulate.test_checkpoint import as_text, interrupt_after
from tests.tiny_games import experiment

PLAN = experiment(
    rounds=3,
    replications=2,
    firms={"B": "exp3"},
    variation={"load": 0.05},
    variants={"uniform": {}, "as bid": {"rules": {"pricing": "pay-as-bid"}}},
    final_search={"bids": 1, "firms": 1},
)


class Backwards(Workers):
    """Sends tasks and answers as a cluster does, and finishes the last first."""

    in_process = False

    def as_finished(self, function, tasks):
        for index, task in reversed(list(enumerate(tasks))):
            [(_, outcome)] = super().as_finished(function, [pickle.loads(pickle.dumps(task))])
            yield index, pickle.loads(pickle.dumps(outcome))


class Awkward(Strategy):
    fails_in: int = 0

    def bid(self, turn):
        turn.memory["seen"] = {turn.round}
        assert turn.round != self.fails_in
        return {}


@pytest.fixture(scope="module")
def alone():
    return simulate(PLAN)


@pytest.fixture
def _elsewhere(monkeypatch):
    monkeypatch.setattr(choice, "Workers", Backwards)
    monkeypatch.setattr(on_workers, "_SECONDS_A_STRETCH", 0)


def test_two_processes_carry_on_from_one_to_the_same_tables(alone, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        simulate(PLAN, checkpoint=tmp_path / "saved", on_step=interrupt_after(4))
    counts = []
    shared = simulate(
        PLAN, checkpoint=tmp_path / "saved", jobs=2, on_step=lambda *n: counts.append(n[1:])
    )
    assert (as_text(shared), shared.verdict) == (as_text(alone), alone.verdict)
    assert counts[-1] == (16, 16)


@pytest.mark.usefixtures("_elsewhere")
def test_games_that_were_stopped_on_workers_resume(alone, tmp_path):
    for stop, kept in ((1, 1), (10, 10), (14, 12)):
        with pytest.raises(KeyboardInterrupt) as raised:
            simulate(PLAN, checkpoint=tmp_path / "saved", on_step=interrupt_after(stop))
        assert raised.value.partial_result.summary["rounds_played"] == kept
    assert as_text(simulate(PLAN, checkpoint=tmp_path / "saved")) == as_text(alone)


@pytest.mark.usefixtures("_elsewhere")
def test_a_memory_that_cannot_travel_stays_on_its_worker(tmp_path):
    with pytest.warns(UserWarning, match="cannot resume.*a set"):
        result = simulate(experiment(firms={"A": Awkward}), checkpoint=tmp_path / "saved")
    assert result.summary["rounds_played"] == 4


@pytest.mark.usefixtures("_elsewhere")
def test_a_round_that_fails_on_a_worker_is_named_and_the_earlier_ones_kept():
    with pytest.raises(InputError, match=r"replication 2, firm A .* in round 3") as raised:
        simulate(experiment(firms={"A": Awkward(fails_in=3)}, replications=2))
    assert raised.value.partial_result.summary["rounds_played"] == 2


def test_jobs_are_checked():
    with pytest.raises(InputError, match="jobs is 0"):
        simulate(PLAN, jobs=0)
