"""Whether play has come to rest, judged on the last quarter of each game."""

from collections import Counter

import pandas as pd

LEAST_WINDOW = 5
# A firm has settled if one action fills this much of the window.
SETTLED_SHARE = 0.8
# Its profit is steady if it moved by less than this part of its size since the window before.
STEADY_DRIFT = 0.05

# From least to most at rest. A game takes the lowest of its firms.
STATES = ("too short", "moving", "steady", "settled")
COLUMNS = (
    "variant",
    "replication",
    "firm",
    "strategy",
    "state",
    "usual_action",
    "usual_share",
    "profit_drift",
)


def window(rounds: int) -> int:
    """The number of rounds that count as late play."""
    return min(rounds, max(LEAST_WINDOW, rounds // 4))


def late_play(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows of each game's last window."""
    last = table.groupby(["variant", "replication"], sort=False)["round"].transform("max")
    return table[table["round"] > last - last.map(window)]


def least_settled(states: pd.Series) -> str:
    return min(states, key=STATES.index)


def settling_table(profits: pd.DataFrame, bids: pd.DataFrame) -> pd.DataFrame:
    rows = []
    played = profits.assign(action=bids["action"])
    for game_key, game in played.groupby(["variant", "replication"], sort=False):
        rounds = int(game["round"].max())
        size = window(rounds)
        # Against the baseline, so that a run of high load does not pass for a change in play.
        excess = (game["profit"] - game["baseline_profit"]).groupby([game["round"], game["firm"]])
        by_round = excess.sum().unstack()
        drift = by_round.iloc[-size:].mean() - by_round.iloc[-2 * size : -size].mean()
        late = game[game["round"] > rounds - size]
        sizes = (late.groupby("firm")["profit"].sum() / size).abs()
        # A firm that earns next to nothing is measured against the average firm.
        allowed = STEADY_DRIFT * sizes.clip(lower=sizes.mean()) + 1e-6
        for firm, own in late.groupby("firm", sort=False):
            names = own["agent"].unique().tolist()
            by_asset = own["action"].to_numpy().reshape(size, len(names))
            [(usual, times)] = Counter(map(tuple, by_asset)).most_common(1)
            share = times / size
            if rounds < 2 * LEAST_WINDOW:
                state = "too short"
            elif share >= SETTLED_SHARE:
                state = "settled"
            else:
                state = "steady" if abs(drift[firm]) <= allowed[firm] else "moving"
            strategy = own["strategy"].iloc[-1]
            rows.append(
                (*game_key, firm, strategy, state, _joint_action(names, usual), share, drift[firm])
            )
    return pd.DataFrame(rows, columns=list(COLUMNS))


def _joint_action(names: list[str], actions: tuple[str, ...]) -> str:
    if len(set(actions)) == 1:
        return actions[0]
    return "; ".join(f"{name}: {action}" for name, action in zip(names, actions, strict=True))
