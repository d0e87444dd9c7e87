import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridgame.market.base.errors import InputError
from gridgame.market.io.csv_writer import csv_text
from gridgame.market.io.escaping import escape_name, unescape_name
from gridgame.market.io.tables import read_table


def first_number(text, tmp_path):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    table = read_table(tmp_path / "t.csv", known=("a", "b"))
    return table.number(table.rows[0], "a")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a,b\n1.234,1", 1.234),
        ("a;b\n1,234;1", 1.234),
        ("a;b\n1.234;0,5", 1234),
        ("a;b\n1.234;0.5", 1.234),
        ("a\tb\n1,234\t0.5", 1234),
        ('a,b\n"1,234.5",1', 1234.5),
        ('a,b\n"0,5",1', 0.5),
        ("a;b\n1.234.567;1", 1234567),
        ("a;b\n−1\u202f234,5;1", -1234.5),
        ("a;b\n1,5E-3;1", 0.0015),
        ("a,b\n+.5,1", 0.5),
    ],
)
def test_numbers_are_read_by_the_decimal_mark_of_their_file(text, value, tmp_path):
    assert first_number(text, tmp_path) == value


@pytest.mark.parametrize(
    "text",
    [
        'a,b\n"1,234",1',
        "a;b\n1.234;1",
        "a\tb\n1,234\t1",
        "a\tb\n1.234\t1",
        "a;b\n1,234;0,5\n0.5;1",
        "a;bus\n1.234;1.0",
    ],
)
def test_an_ambiguous_number_is_never_guessed(text, tmp_path):
    with pytest.raises(InputError, match=r"row 2, column 'a': .* could be 1\.234 or 1234"):
        first_number(text, tmp_path)


@pytest.mark.parametrize("cell", ["1_000", "5%", "$5", "1.2.3", "1 2", "0x10", "١٢", "1e999", "-"])
def test_what_only_looks_like_a_number_is_refused(cell, tmp_path):
    with pytest.raises(InputError, match="row 2, column 'a'"):
        first_number(f"a,b\n{cell},1", tmp_path)


@pytest.mark.parametrize(
    "name", ["=1+1", "+a", "-a", "@a", "\t=a", "007", "1.0", "1e5", "1-2", "TRUE", "MAR1", "'=a"]
)
def test_names_that_a_spreadsheet_would_run_or_rewrite_are_escaped(name):
    assert csv_text([name], [[name], [-1.5]]) == f"'{name}\n'{name}\n-1.5\n"


@pytest.mark.parametrize("name", ["G1", "118", "0", "NA", "101_CT_1", "'t Hoen", "Électra"])
def test_ordinary_names_are_left_alone(name):
    assert escape_name(name) == unescape_name(name) == name


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.text("'=-01.e a", max_size=5))
def test_escaping_is_undone_exactly(name):
    assert unescape_name(escape_name(name)) == name
