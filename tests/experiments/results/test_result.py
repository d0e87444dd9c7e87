import numpy as np
import pandas as pd
import pytest

from gridgame.experiments.results.provenance import command_line, record_run
from tests.experiments.small_markets import AWKWARD_NAMES, merit_order
from tests.experiments.small_results import sample_result


def test_a_summary_holds_plain_values():
    summary = {"a": np.array([1.0, -np.inf]), "b": {1: np.bool_(True)}, "c": np.float64("nan")}
    assert sample_result(summary=summary).summary == {"a": [1, None], "b": {"1": True}, "c": None}


def test_a_reserved_key_or_an_unlisted_table_is_refused():
    with pytest.raises(ValueError, match="files"):
        sample_result(summary={"files": 1})
    with pytest.raises(ValueError, match="surprise"):
        sample_result(tables={"surprise": pd.DataFrame()})


def test_the_text_shows_names_as_typed_and_never_cuts_a_cell():
    long_name = "n" * 150
    text = repr(sample_result(1234567.891, names=(*AWKWARD_NAMES, long_name), warnings=("late",)))
    for shown in (*AWKWARD_NAMES, long_name, "1,234,567.89", "It holds.", "warning: late"):
        assert shown in text


def test_a_name_cannot_drive_the_terminal():
    assert r"\x1b[2J" in repr(sample_result(names=("\x1b[2J",)))


def test_a_long_table_says_how_many_rows_it_leaves_out():
    assert "46 more rows" in repr(sample_result(names=[f"G{n}" for n in range(76)]))


def test_the_hash_follows_the_inputs():
    def hash_of(load):
        return record_run(command="", settings={}, seed=0, inputs=merit_order(load)).inputs_hash

    assert hash_of([150]) == hash_of([150.0]) != hash_of([150.000001])


def test_a_command_line_is_quoted_for_a_shell():
    line = command_line("clear", "my case", seed=0, make_whole=True, json=False, time_limit=None)
    assert line == "gridgame clear 'my case' --seed 0 --make-whole"
