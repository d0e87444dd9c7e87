import json
import signal

import pytest

from gridgame import SolverError, incentives, load_result, write_case
from gridgame.experiments.cli import main
from gridgame.experiments.studies.incentives import searching
from tests.builders import merit_order


@pytest.fixture
def stop(monkeypatch):
    """Have one firm's search end badly. They are searched in the order A, B, C."""

    def at(firm, ending):
        search = searching.search_firm

        def searched(case, rules, name, **options):
            if name == firm:
                ending()
            return search(case, rules, name, **options)

        monkeypatch.setattr(searching, "search_firm", searched)

    return at


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def ctrl_c_inside_a_solver():
    try:
        ctrl_c()
    except KeyboardInterrupt:
        raise SolverError("stopped") from None


def out_of_time():
    raise SolverError("no feasible schedule was found within the time limit")


@pytest.mark.parametrize(
    ("ending", "raised", "finished"),
    [
        (ctrl_c, KeyboardInterrupt, ["A"]),
        (ctrl_c_inside_a_solver, KeyboardInterrupt, ["A"]),
        (out_of_time, SolverError, ["A", "C"]),
    ],
)
def test_the_finished_firms_are_kept_and_prove_nothing(stop, ending, raised, finished):
    stop("B", ending)
    with pytest.raises(raised) as caught:
        incentives(merit_order(), pricing="vcg", bids=2)
    result = caught.value.result
    assert list(result.firms) == finished and result.holds is None
    assert result.verdict.startswith("Unfinished") and "Not searched: B" in result.verdict
    assert result.summary["nash_conv_upper_bound"] is None


def test_ctrl_c_saves_and_gives_its_own_status_although_a_firm_gains(stop, tmp_path):
    stop("B", ctrl_c)
    write_case(merit_order(), tmp_path / "case")
    assert (
        main(["incentives", str(tmp_path / "case"), "--bids", "8", "--out", str(tmp_path)]) == 130
    )
    saved = load_result(tmp_path)
    assert saved.holds is False and list(saved.summary["not_searched"]) == ["B", "C"]
    assert "offers-A.toml" in saved.attachments


@pytest.mark.parametrize(("firms", "printed"), [("AB", ["A"]), ("B", None)])
def test_a_failure_has_status_3(stop, tmp_path, capsys, firms, printed):
    stop("B", out_of_time)
    write_case(merit_order(), tmp_path)
    chosen = [word for firm in firms for word in ("--firm", firm)]
    assert main(["incentives", str(tmp_path), "--pricing", "vcg", "--json", *chosen]) == 3
    captured = capsys.readouterr()
    assert "time limit" in captured.err
    assert (list(json.loads(captured.out)["firms"]) if captured.out else None) == printed
