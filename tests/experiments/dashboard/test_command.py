import socket
from importlib import metadata

import pytest

from gridgame.experiments.cli.app import main


def test_a_port_in_use(capsys):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
        assert main(["dashboard", "--port", str(port)]) == 2
    assert f"port {port} is already in use on 127.0.0.1" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "complaint"),
    [(["ilustrative"], "the nearest is 'illustrative'"), (["--host", ""], "--host is empty")],
)
def test_bad_input_ends_before_the_server_starts(capsys, words, complaint):
    assert main(["dashboard", *words, "--port", "0"]) == 2
    assert complaint in capsys.readouterr().err


@pytest.mark.parametrize(
    ("package", "found", "complaint"),
    [
        ("solara", None, "solara is not installed"),
        ("solara-assets", None, "solara-assets is not installed"),
        ("solara-assets", "1.0", "of the same version, not 1.0"),
    ],
)
def test_a_missing_extra_says_how_to_install_it(capsys, monkeypatch, package, found, complaint):
    def version(name):
        if name == package and found is None:
            raise metadata.PackageNotFoundError(name)
        return found if name == package else "2.0"

    monkeypatch.setattr(metadata, "version", version)
    assert main(["dashboard", "--port", "0"]) == 2
    message = capsys.readouterr().err
    assert complaint in message
    assert 'pip install ".[dashboard]"' in message
