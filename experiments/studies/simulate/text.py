"""A game's outcome in plain words."""

from collections.abc import Mapping

import pandas as pd

from gridgame.agents.games.experiment import Experiment
from gridgame.experiments.results.wording import HALF_A_CENT, counted, dollars
from gridgame.experiments.studies.simulate.settling import LEAST_WINDOW, window
from gridgame.market.base.spelling import listed

_STATE_WORDS = {
    "settled": "Play has settled",
    "steady": "Bids still vary, but profits are steady",
    "moving": "Play has not settled",
    "too short": f"Under {2 * LEAST_WINDOW} rounds are too few to tell whether play has settled",
}


def title_of(experiment: Experiment) -> str:
    return f"{experiment.name}: {experiment.question}" if experiment.question else experiment.name


def verdict_of(
    experiment: Experiment, tables: Mapping[str, pd.DataFrame], stopped_by: str | None
) -> str:
    variants = tables["variants"].set_index("variant")
    rounds = tables["rounds"]
    slack = (rounds["gap"] * rounds["welfare"].abs()).groupby(rounds["variant"]).mean()
    variants = variants.assign(solver_slack=slack)
    lines = [_headline(variants)]
    if stopped_by is not None:
        planned = experiment.rounds * experiment.replications * len(experiment.variant_names)
        done = f"{len(tables['rounds']):,} of {counted(planned, 'round')}"
        lines = [f"Stopped after {done}: {' '.join(stopped_by.split())}", *lines]
    else:
        replications = tables["rounds"]["replication"].nunique()
        lines.append(
            f"Late play is the last {window(experiment.rounds):,} of "
            f"{counted(experiment.rounds, 'round')}, averaged over "
            f"{counted(replications, 'replication')}. "
            "The baseline is truthful play on the same draws."
        )
    for name, market in variants.iterrows():
        own = {key: table[table["variant"] == name] for key, table in tables.items()}
        if len(variants) > 1:
            lines.append(f"{name}: {_effect(market)}.")
        points = [_winners(own["firms"]), _rest(market["state"], own["settling"])]
        points += [_shortage(own["rounds"]), _gains(own["gains"], len(own["firms"]))]
        lines += [f"- {point}" for point in points if point]
    return "\n".join(lines)


def _headline(variants: pd.DataFrame) -> str:
    if len(variants) == 1:
        return f"In late play, {_effect(variants.iloc[0])}."
    # Where demand responds to prices, consumers may pay less only because they get less.
    if "welfare" in variants:
        welfare = variants["welfare"]
        if welfare.max() - welfare.min() < HALF_A_CENT:
            return f"In late play, welfare is {dollars(welfare.min())} a round in every variant."
        return (
            f"In late play, welfare is highest with {welfare.idxmax()} ({dollars(welfare.max())} "
            f"a round) and lowest with {welfare.idxmin()} ({dollars(welfare.min())})."
        )
    paid = variants["consumer_payment"]
    if paid.max() - paid.min() < HALF_A_CENT:
        return f"In late play, consumers pay {dollars(paid.min())} a round in every variant."
    return (
        f"In late play, consumers pay least with {paid.idxmin()} ({dollars(paid.min())} a round) "
        f"and most with {paid.idxmax()} ({dollars(paid.max())})."
    )


def _effect(market: pd.Series) -> str:
    baseline = market["baseline_consumer_payment"]
    extra, loss = market["consumer_payment"] - baseline, market["efficiency_loss"]
    if abs(extra) < HALF_A_CENT:
        paying = "the same as"
    else:
        share = f" ({abs(extra) / baseline:.1%})" if baseline > HALF_A_CENT else ""
        paying = f"{dollars(abs(extra))} a round{share} {'more' if extra > 0 else 'less'} than"
    measure, rise = ("welfare", -loss) if "welfare" in market else ("the true system cost", loss)
    costing = "is the same"
    if abs(loss) >= HALF_A_CENT:
        costing = f"is {dollars(abs(loss))} {'higher' if rise > 0 else 'lower'}"
        if abs(loss) <= market["solver_slack"]:
            costing += ", which is within the solver's gap"
    return f"consumers pay {paying} under truthful bidding, and {measure} {costing}"


def _winners(firms: pd.DataFrame) -> str:
    change = (firms["profit"] - firms["baseline_profit"]).set_axis(firms["firm"]).sort_values()
    parts = []
    for verb, amounts in (("Better", change[::-1]), ("Worse", -change)):
        named = [f"{firm} ({dollars(x)})" for firm, x in amounts.items() if x >= HALF_A_CENT]
        parts += [f"{verb} off: {listed(named, 4)}."] if named else []
    return " ".join(parts)


def _rest(state: str, settling: pd.DataFrame) -> str:
    if state in ("settled", "too short"):
        return f"{_STATE_WORDS[state]}."
    restless = settling[settling["state"] == state]
    games, some = settling["replication"].nunique(), restless["replication"].nunique()
    where = f" in {some} of {games} replications" if games > 1 else ""
    return f"{_STATE_WORDS[state]}{where}: see {listed(restless['firm'].unique().tolist())}."


def _shortage(rounds: pd.DataFrame) -> str:
    short = int((rounds["shortage_cost"] >= HALF_A_CENT).sum())
    return (
        f"The market went short, at scarcity prices, in {counted(short, 'round')}." if short else ""
    )


def _gains(gains: pd.DataFrame, firms: int) -> str:
    gains = gains.dropna(subset="gain")
    if gains.empty:
        return ""
    means = gains.groupby("firm")["gain"].mean().sort_values(ascending=False)
    tried = counted(int(gains["bids_tried"].sum()), "bid")
    scope = f"{tried} for {counted(len(means), 'firm')}"
    if len(means) < firms:
        scope += f" of {firms}; the others were not searched"
    if not (means > 0).any():
        return f"No better reply to the final bids was found (among {scope})."
    named = [f"{firm} {dollars(gain)}" for firm, gain in means.items() if gain > 0]
    return (
        "Against the others' final bids, firms could still gain at least this much a round: "
        f"{listed(named, 4)} (among {scope})."
    )
