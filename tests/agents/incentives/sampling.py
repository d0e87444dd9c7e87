"""Random markets, and the best that a grid and random sampling find for one firm in each."""

import itertools
import random

from gridgame.agents.round import MarketState, play_round
from gridgame.market.base.errors import InfeasibleError
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.bids.caps import offer_caps
from gridgame.market.design.conditions import Conditions
from tests.market.random_cases import random_market

CAP = 60
RULES = (
    {"pricing": "restricted"},
    {"pricing": "pay-as-bid"},
    {"pricing": "restricted", "make_whole": True},
    {"pricing": "relaxed"},
    {"pricing": "convex-hull"},
)


def contest(seed):
    """A truthful round and a firm, or None if the market cannot clear."""
    case, rules = random_market(seed)
    rules = rules.replace(offer_cap=CAP, **RULES[seed % len(RULES)])
    try:
        truthful = play_round(MarketState(case, rules))[0]
    except InfeasibleError:
        return None
    return truthful, random.Random(seed).choice(sorted(case.firms))


def best_sampled(truthful, firm, draws=200):
    """The most profit among 60 bids on a grid and so many random ones."""
    case, rules, dice = truthful.case, truthful.rules, random.Random(0)
    assets, conditions = case.firms[firm], Conditions.of(case, rules)

    def drawn(asset):
        caps = offer_caps(asset, conditions)
        sizes = dict.fromkeys(("energy_price", "charge_adder"), CAP)
        sizes |= dict.fromkeys(("no_load_adder", "startup_adder", "shutdown_adder"), caps.fixed)
        sizes |= {f"{name}_price": cap for name, cap in caps.services.items()}
        ranges = {name: (-size, size) for name, size in sizes.items()}
        ranges |= {f"withhold_{name}": (0, 1) for name in ("mw", "charge", "share", "inertia")}

        def value(low, high):
            return dice.choice([high, dice.uniform(0, high), dice.uniform(low, high)])

        return Adjustment(**{
            name: value(*ends) if dice.random() < 0.5 else [value(*ends) for _ in case.loads[0].mw]
            for name, ends in ranges.items()
            if dice.random() < (0.7 if name == "energy_price" else 0.3)
        })  # fmt: skip

    grid = itertools.product((None, 15, 29, 45, CAP), (0, 0.25, 0.5, 0.75), (0, -300, 300))
    changes = [Adjustment(energy_price=p, withhold_mw=w, no_load_adder=c) for p, w, c in grid]
    offers = [dict.fromkeys(assets, change) for change in changes]
    offers += [{asset: drawn(asset) for asset in assets} for _ in range(draws)]
    best = -float("inf")
    for bids in {tuple(c.bid(a, conditions) for a, c in offer.items()) for offer in offers}:
        named = {asset.name: bid for asset, bid in zip(assets, bids, strict=True)}
        try:
            played = play_round(MarketState(case, rules), named)[0]
        except InfeasibleError:
            continue
        best = max(best, sum(played.accounts[name].profit for name in named))
    return best
