"""A game in which some firms' actions come from outside. Both environments are views of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from gridgame.agents.auction import Auctioneer
from gridgame.agents.games.choice import Choice
from gridgame.agents.games.experiment import Experiment
from gridgame.agents.games.lineup import Lineup
from gridgame.agents.games.play import GameRound, GameState, Opening, play_strategies
from gridgame.agents.policies.acting import Acting, Spaces
from gridgame.agents.policies.observations import Observation
from gridgame.agents.policies.policy import Policy
from gridgame.agents.strategies.fixed import Truthful
from gridgame.agents.strategies.learner import default_actions
from gridgame.market.base.arguments import label, whole_number, wrong
from gridgame.market.base.errors import InfeasibleError, InputError, located, unknown_name
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.design.conditions import Conditions


@dataclass(frozen=True)
class Options:
    # None: as the experiment gives them for the firm.
    actions: Any
    by_period: bool | None
    learn_from: str
    infeasible: str

    def __post_init__(self) -> None:
        for name, value, allowed in (
            ("learn_from", self.learn_from, ("expected", "realised")),
            ("infeasible", self.infeasible, ("penalise", "raise")),
        ):
            if not isinstance(value, str) or value not in allowed:
                raise wrong(name, value, "give " + " or ".join(f'"{each}"' for each in allowed))


class Step(NamedTuple):
    """By firm, but for `is_last`."""

    observations: dict[str, Observation]
    rewards: dict[str, float]
    infos: dict[str, dict[str, Any]]
    is_last: bool


class Arena:
    """An episode is one replication. A step that raises leaves it as it was."""

    def __init__(self, experiment: Experiment, firms: Sequence[str], options: Options) -> None:
        """Take an experiment without variants."""
        if options.learn_from == "realised" and not experiment.variation.forecast_errors:
            raise InputError('learn_from = "realised" needs forecast_errors = true in [variation]')
        case = experiment.changed_case()
        conditions = Conditions.of(case, experiment.rules)
        self.firms, self._options = tuple(firms), options
        self._acting: dict[str, Acting] = {}
        for firm in firms:
            if firm not in case.firms:
                raise InputError(unknown_name("firm", str(firm), case.firms))
            with located(f"for firm {firm}"):
                default_menu = default_actions(case.firms[firm], conditions)
                self._acting[firm] = _acting(experiment, firm, options, default_menu)
                self._acting[firm].check(case.firms[firm], conditions, experiment.rules)
        # Their own strategies are never built, so a file may name a policy that is yet to train.
        truthful = Choice(strategy=Truthful.name)
        self._lineup = Lineup.of(
            experiment.replace(
                firms=experiment.firms | dict.fromkeys(firms, truthful),
                other_firms=(
                    truthful
                    if case.firms.keys() <= {*firms, *experiment.firms}
                    else experiment.other_firms
                ),
                switches=[each for each in experiment.switches if each.firm not in firms],
            )
        )
        self._auctioneer = Auctioneer()
        self._replication, self._state = 0, GameState()
        self._opening: Opening | None = None
        self._playing = self._with_actions()

    def __getstate__(self) -> dict[str, Any]:
        """Libraries copy environments, and remembered clearings hold a solver that cannot be."""
        return vars(self) | {"_auctioneer": Auctioneer()}

    def spaces(self, firm: str) -> Spaces:
        return self._of(firm).spaces(label(firm))

    def strategy(self, firm: str, policy: Any) -> Policy:
        acting = self._of(firm)
        return Policy(policy=policy, actions=acting.actions, by_period=acting.by_period)

    def reset(self, seed: int | None, options: Mapping[str, Any] | None) -> Step:
        """A seed starts again from its first replication. Without one, the next is played."""
        replication = self._replication + 1 if seed is None else 1
        if options and "replication" in options:
            replication = whole_number("replication", options["replication"], 1)
        if seed is not None:
            seeded = self._lineup.experiment.replace(seed=whole_number("seed", seed, 0))
            self._lineup = replace(self._lineup, experiment=seeded)
            self._playing = self._with_actions()
        self._replication = replication
        where = {"seed": self._lineup.experiment.seed, "replication": replication}
        observations = self._move_to(GameState())
        return Step(observations, {}, {firm: dict(where) for firm in self.firms}, False)

    def step(self, actions: Mapping[str, Any]) -> Step:
        if (opening := self._opening) is None:
            raise InputError("no episode is under way: call `reset`")
        number, memories = self._state.rounds + 1, dict(self._state.memories)
        for firm, action in self._one_for_each(actions).items():
            with located(f"firm {firm} in round {number}"):
                read = self.spaces(firm).actions.read(action)
            memories[firm] = memories.get(firm, {}) | {"action": read}
        try:
            played, state = play_strategies(
                opening, replace(self._state, memories=memories), self._auctioneer
            )
        except InfeasibleError:
            if self._options.infeasible == "raise":
                raise
            return self._penalised(opening, number)
        infos = {firm: _info(played, firm, number) for firm in self.firms}
        key = "profit" if self._options.learn_from == "expected" else "realised_profit"
        rewards = {firm: info[key] for firm, info in infos.items()}
        observations = self._move_to(state)
        if is_last := number == self._lineup.experiment.rounds:
            self._opening = None
        return Step(observations, rewards, infos, is_last)

    def _penalised(self, opening: Opening, number: int) -> Step:
        # If truthful bids fail too, the experiment is at fault and no action, so this raises.
        truthful = Opening.of(self._lineup, self._replication, number)
        play_strategies(truthful, self._state, self._auctioneer)
        # The market's own reason is left out, since it tells what rivals offered.
        error = f"round {number} cannot be cleared on the actions of {', '.join(self.firms)}"
        self._opening = None
        return Step(
            self._observe(opening),
            {firm: -self.spaces(firm).scales.money for firm in self.firms},
            {firm: {"round": number, "cleared": False, "error": error} for firm in self.firms},
            True,
        )

    def _with_actions(self) -> Lineup:
        # From round 0, since a strategy that starts in a round has its memory emptied there.
        ours = [(0, firm, acting) for firm, acting in self._acting.items()]
        others = [entry for entry in self._lineup.entries if entry[1] not in self.firms]
        return replace(self._lineup, entries=(*ours, *others))

    def _move_to(self, state: GameState) -> dict[str, Observation]:
        opening = Opening.of(self._playing, self._replication, state.rounds + 1)
        self._state, self._opening = state, opening
        return self._observe(opening)

    def _observe(self, opening: Opening) -> dict[str, Observation]:
        case, memories = opening.after(self._state.carried).opening_case(), self._state.memories
        return {
            firm: acting.observe(firm, case, memories.get(firm, {}))
            for firm, acting in self._acting.items()
        }

    def _one_for_each(self, actions: Mapping[str, Any]) -> dict[str, Any]:
        if not isinstance(actions, Mapping):
            raise wrong("actions", actions, "give a dict of actions by firm")
        named = {label(firm): action for firm, action in actions.items()}
        if missing := [firm for firm in self.firms if firm not in named]:
            raise InputError(f"there is no action for {', '.join(missing)}")
        return named

    def _of(self, firm: str) -> Acting:
        if label(firm) not in self._acting:
            raise InputError(unknown_name("firm of this environment", str(firm), self.firms))
        return self._acting[label(firm)]


def _acting(
    experiment: Experiment, firm: str, options: Options, default_menu: Sequence[Adjustment]
) -> Acting:
    given = experiment.firms.get(firm, experiment.other_firms).parameters
    actions: Any = given.get("actions") if options.actions is None else options.actions
    if isinstance(actions, str) and actions == "menu":
        own = given.get("actions")
        # Spelt out, it goes with the trained policy, and rivals that use a payoff table find it.
        actions = default_menu if isinstance(own, str | None) else own
        if actions is default_menu and len(actions) < 2:
            raise InputError("a learner's default menu leaves it nothing to choose: give `actions`")
    inherited = options.actions is None and given.get("by_period", False)
    by_period = inherited if options.by_period is None else options.by_period
    return Acting(actions=actions, by_period=by_period)


def _info(played: GameRound, firm: str, number: int) -> dict[str, Any]:
    names = list(played.submissions[firm].bids)
    accounts = [played.round.accounts[name] for name in names]
    info: dict[str, Any] = {"round": number, "cleared": True}
    for figure in ("profit", "revenue", "cost"):
        info[figure] = sum(getattr(account, figure) for account in accounts)
    if played.realised is not None:
        info["realised_profit"] = sum(played.realised[name] for name in names)
    return info | {"bids": dict(played.submissions[firm].bids)}
