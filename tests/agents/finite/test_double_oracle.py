"""Pay-as-bid between two firms that are both needed, cleared and answered by hand."""

import pytest

from gridgame.agents.finite.double_oracle import Answer, grow_menus
from gridgame.agents.games.payoffs import Payoffs, PayoffTable
from gridgame.experiments.studies.equilibria.game import read_games


def profit(ask, rival):
    return ask * (100 if ask < rival else 75 if ask == rival else 50)


def clear(game, profiles):
    asks = [(a.bids["A"].linear_cost, b.bids["B"].linear_cost) for a, b in profiles]
    profits = [(profit(a, b), profit(b, a)) for a, b in asks]
    return [
        Payoffs({("A", "profit"): a, ("B", "profit"): b, ("", "consumer_payment"): a + b})
        for a, b in profits
    ]


def respond(game, asked):
    for firm, profile in asked:
        bids = game.bids(profile)
        rival = bids["B" if firm == "A" else "A"].linear_cost
        ask = rival - 0.001 if rival > 50.01 else 100.0
        yield Answer({firm: bids[firm].replace(linear_cost=ask)}, max(100 * rival, 5000), False)


def test_with_any_price_allowed_each_firm_earns_nearly_5000():
    game, _ = read_games("uniform-or-pay-as-bid", {})[2]["pay-as-bid"]
    _, steps = grow_menus(PayoffTable.of(game, clear), clear, respond, steps=10, tolerance=None)
    first, last = steps[0], steps[-1]
    # Just under 60 always sells 100 MW. A firm that saw its rival's ask would sell them at that.
    assert first.gains == pytest.approx([6000 - 5446.69] * 2, abs=0.2)
    mean_ask = 60 * 0.3689 + 70 * 0.1499 + 80 * 0.2392 + 90 * 0.0634 + 100 * 0.1787
    assert first.most_gains == pytest.approx([100 * mean_ask - 5446.69] * 2, abs=1)
    assert last.profits == pytest.approx([5000, 5000], rel=0.02)
    assert sum(last.gains) < sum(first.gains) / 2 and not last.converged
