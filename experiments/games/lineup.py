"""Who plays which strategy in which round, checked before any round is played."""

from dataclasses import dataclass

from agents.firm import blamed
from agents.strategies.base import Strategy
from agents.strategies.learner import Learner
from experiments.games.choice import Choice
from experiments.games.experiment import Experiment
from experiments.games.keys import located
from market.case.system import Case
from market.errors import InputError, unknown_name
from market.physics.conditions import Conditions


@dataclass(frozen=True)
class Lineup:
    # With the experiment's changes.
    case: Case
    # (first round, firm, strategy), in order of round.
    entries: tuple[tuple[int, str, Strategy], ...]

    @classmethod
    def of(cls, experiment: Experiment) -> "Lineup":
        """Take an experiment without variants."""
        experiment = experiment.loaded()
        case = experiment.changed_case()
        firms, conditions = case.firms, Conditions.of(case, experiment.rules)

        def build(firm: str, choice: Choice, place: str) -> Strategy:
            with located(f"in {place}"):
                if firm not in firms:
                    raise InputError(_no_such_firm(firm, case))
                strategy = choice.build(experiment.sources)
                realised = isinstance(strategy, Learner) and strategy.learn_from == "realised"
                if realised and not experiment.variation.forecast_errors:
                    raise InputError(
                        'learn_from = "realised" needs forecast_errors = true in [variation]'
                    )
            with blamed(firm, strategy, "before play"):
                strategy.check(firms[firm], conditions, experiment.rules)
            return strategy

        with located("in [other_firms]"):
            experiment.other_firms.build(experiment.sources)
        named = experiment.firms
        entries = [(1, firm, build(firm, named[firm], f"[firms.{firm}]")) for firm in named]
        entries += [
            (1, firm, build(firm, experiment.other_firms, "[other_firms]"))
            for firm in firms
            if firm not in named
        ]
        entries += [
            (switch.round, switch.firm, build(switch.firm, switch, "[[switches]]"))
            for switch in sorted(experiment.switches, key=lambda switch: switch.round)
        ]
        return cls(case, tuple(entries))

    def in_round(self, number: int) -> dict[str, Strategy]:
        playing = {firm: strategy for first, firm, strategy in self.entries if first <= number}
        return {firm: playing[firm] for firm in self.case.firms}

    def starting_in(self, number: int) -> set[str]:
        return {firm for first, firm, _ in self.entries if first == number}


def _no_such_firm(name: str, case: Case) -> str:
    for asset in case.assets:
        if asset.name == name:
            return f"unknown firm {name!r}; the asset of that name belongs to {asset.owner!r}"
    return unknown_name("firm", name, case.firms)
