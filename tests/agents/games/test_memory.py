import json
from collections import deque

import numpy as np
import pytest

from gridgame import Adjustment
from gridgame.agents.games.memory import UnsavableError, decode, encode
from gridgame.market.assets.generator.records import GeneratorBid
from gridgame.market.products.prices import Prices


@pytest.mark.parametrize(
    "value",
    [
        {"a": [1, 0.1 + 0.2, None, True, "é", float("inf")], 3: (1, (2,)), (1, "b"): {}},
        {"tuple": [1], "dict": 2},
        np.arange(6, dtype=np.int32).reshape(2, 3),
        np.zeros((0, 2)),
        [np.float32(0.1), np.int64(3), np.True_, np.float64(0.1)],
        Adjustment(markup=0.1, periods=(1, 2)),
        GeneratorBid(cost_curve=((0, 0), (1, 5)), max_mw=(1, 2)),
        Prices({"1": np.ones(2)}, np.zeros(2), np.zeros(2)),
    ],
)
def test_memory_comes_back_with_its_types(value):
    assert repr(decode(json.loads(json.dumps(encode(value))))) == repr(value)


@pytest.mark.parametrize("value", [{1, 2}, deque(), object(), [[0]] * 2, np.array(["a"])])
def test_what_would_not_come_back_the_same_is_refused(value):
    with pytest.raises(UnsavableError):
        encode({"kept": value})
