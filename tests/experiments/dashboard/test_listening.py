import pytest

from gridgame.experiments.dashboard.listening import is_welcome


@pytest.mark.parametrize(
    ("host", "origin", "local_only", "expected"),
    [
        ("127.0.0.1:8765", None, True, True),
        ("localhost:9000", "http://localhost:9000", True, True),
        ("[::1]:8765", "http://[::1]:8765", True, True),
        ("localhost:8765", "http://localhost:9000", True, False),
        ("localhost:8765", "null", True, False),
        ("lab.invalid:8765", "http://lab.invalid:8765", True, False),
        ("lab.invalid:8765", "http://lab.invalid:8765", False, True),
        ("lab.invalid:8765", "http://other.invalid", False, False),
        ("[", None, True, False),
    ],
)
def test_only_the_page_itself_is_answered(host, origin, local_only, expected):
    assert is_welcome(host, origin, local_only=local_only) is expected
