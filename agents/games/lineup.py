"""Who plays which strategy in which round, checked before any round is played."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from gridgame.agents.firm import blamed
from gridgame.agents.games.choice import Choice
from gridgame.agents.games.experiment import Experiment
from gridgame.agents.strategies.base import Strategy
from gridgame.agents.strategies.learner import Learner
from gridgame.market.base.errors import Faults, InputError, located, unknown_name
from gridgame.market.case.case import Case
from gridgame.market.design.conditions import Conditions


@dataclass(frozen=True)
class Lineup:
    # With its case and strategy files, so that an edit on disk cannot change a game half way.
    experiment: Experiment
    # With the experiment's changes.
    case: Case
    # (first round, firm, strategy), in order of round.
    entries: tuple[tuple[int, str, Strategy], ...]

    @classmethod
    def of(cls, experiment: Experiment) -> "Lineup":
        """Take an experiment without variants, and report all that is wrong with it."""
        faults, case = Faults(), None
        # Each cause is met again below, beside the others.
        with suppress(InputError):
            experiment = experiment.loaded()
        with faults.caught():
            case = experiment.changed_case()
        firms = case.firms if case else {}
        conditions = Conditions.of(case, experiment.rules) if case else None
        entries = []

        def enter(first: int, names: Iterable[str], choice: Choice, place: str) -> None:
            with faults.caught():
                with located(f"in {place}"):
                    strategy = _built(choice, experiment)
                for firm in names:
                    if conditions and firm in firms:
                        with blamed(firm, strategy, "before play"):
                            strategy.check(firms[firm], conditions, experiment.rules)
                        entries.append((first, firm, strategy))

        def enter_one(first: int, firm: str, choice: Choice, place: str) -> None:
            if case and firm not in firms:
                faults.add(f"in {place}: {_no_such_firm(firm, case)}")
            enter(first, [firm], choice, place)

        for firm, choice in experiment.firms.items():
            enter_one(1, firm, choice, f"[firms.{firm}]")
        others = [firm for firm in firms if firm not in experiment.firms]
        enter(1, others, experiment.other_firms, "[other_firms]")
        for switch in sorted(experiment.switches, key=lambda switch: switch.round):
            enter_one(switch.round, switch.firm, switch, "[[switches]]")
        faults.raise_any()
        assert case is not None
        return cls(experiment, case, tuple(entries))

    def in_round(self, number: int) -> dict[str, Strategy]:
        playing = {firm: strategy for first, firm, strategy in self.entries if first <= number}
        return {firm: playing[firm] for firm in self.case.firms}

    def starting_in(self, number: int) -> set[str]:
        return {firm for first, firm, _ in self.entries if first == number}


def check_variants(experiment: Experiment, faults: Faults) -> None:
    for name in experiment.variant_names:
        with faults.caught():
            variant = experiment.variant(name)
            with faults.caught(f"in variant {name}" if experiment.variants else ""):
                Lineup.of(variant)


def _built(choice: Choice, experiment: Experiment) -> Strategy:
    strategy = choice.build(experiment.sources)
    realised = isinstance(strategy, Learner) and strategy.learn_from == "realised"
    if realised and not experiment.variation.forecast_errors:
        raise InputError('learn_from = "realised" needs forecast_errors = true in [variation]')
    return strategy


def _no_such_firm(name: str, case: Case) -> str:
    for asset in case.assets:
        if asset.name == name:
            return f"unknown firm {name!r}; the asset of that name belongs to {asset.owner!r}"
    return unknown_name("firm", name, case.firms)
