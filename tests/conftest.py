import gc
import os
import signal
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]


def pytest_collection_finish():
    # The libraries and the collected tests live to the end, so the collector need not scan them.
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def heeded_ctrl_c():
    """A shell's background job ignores Ctrl-C, and would hand that down to every test."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


@pytest.fixture(scope="session")
def third_party_data():
    """The folder that holds `matpower/` and `rts-gmlc/`, which the project does not ship."""
    folder = Path(os.environ.get("GRIDGAME_TEST_DATA", CHECKOUT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("set GRIDGAME_TEST_DATA to a folder with MATPOWER and RTS-GMLC files")
    return folder


@pytest.fixture
def toys(monkeypatch):
    """A kind and a product that the package knows nothing of: one registry line for each."""
    from gridgame.market.assets.registry import KINDS
    from gridgame.market.products.registry import PRODUCTS
    from tests.toys.diesel import DIESEL
    from tests.toys.headroom import HEADROOM

    monkeypatch.setitem(KINDS, "diesel", DIESEL)
    monkeypatch.setitem(PRODUCTS, "headroom", HEADROOM)
