"""`equilibria`: build each variant's payoff table, and solve it."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from gridgame.agents.finite.double_oracle import Step, grow_menus
from gridgame.agents.finite.solution import Solution
from gridgame.agents.games.menus import Action, MenuGame
from gridgame.agents.games.payoffs import Payoffs, PayoffTable
from gridgame.agents.incentives.search import default_budget
from gridgame.experiments.results.provenance import command_line
from gridgame.experiments.results.result import Result
from gridgame.experiments.results.warned import keeps_warnings
from gridgame.experiments.runtime.workers.choice import open_workers
from gridgame.experiments.studies.equilibria.clearing import Clearer, open_profiles
from gridgame.experiments.studies.equilibria.game import read_games, with_a_cap
from gridgame.experiments.studies.equilibria.result import equilibria_result
from gridgame.experiments.studies.equilibria.summary import Solved
from gridgame.experiments.studies.simulate.arguments import (
    checkpoint_path,
    misreport_flag,
    misreport_setting,
)
from gridgame.experiments.studies.simulate.file import Source
from gridgame.experiments.studies.simulate.result import provenance_of
from gridgame.market.base.arguments import check_callbacks, plain, real_number, whole_number, wrong
from gridgame.market.base.errors import InfeasibleError, InputError

DEFAULT_STEPS = 10
_MOST_DEFAULT_BIDS = 40


@keeps_warnings
def equilibria(
    experiment: Source,
    *,
    grow: bool = False,
    steps: int | None = None,
    bids: int | None = None,
    tolerance: float | None = None,
    misreport: str | Sequence[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    restart: bool = False,
    on_stage: Callable[[str], None] | None = None,
    on_count: Callable[[int, int], None] | None = None,
) -> Result:
    """Find the equilibria of the game whose menus are the firms' `actions`.

    Args:
        experiment: A TOML file, a bundled name, a dict of a file's keys, or an `Experiment`.
        grow: Whether to add best responses over all allowed bids to the menus (the double oracle).
        steps: The most times that the menus grow. The default is 10.
        bids: The clearings that each search for a best response may take.
        tolerance: A gain of no more than this, in $, counts as none.
        misreport: Replaces `misreport` in its [rules]. A variant that sets its own keeps it.
        jobs: How many local processes clear the profiles. The tables do not depend on it.
        scheduler: The address of a Dask scheduler, in place of `jobs`.
        checkpoint: A folder in which each profile is saved. A later call clears only the rest.
        restart: Whether to discard the profiles in `checkpoint`.
        on_stage: Hears which variant and step have begun.
        on_count: Hears how many profiles or searches of a batch are done, and how many there are.

    Returns:
        For each variant, its payoff table, its Nash equilibria, the range over coarse correlated
        ones, and the price of anarchy.

    Raises:
        InputError: The experiment or an argument is wrong, or a table is too large.
        InfeasibleError: No profile of some variant can be cleared.
        SolverError: A search or a linear program failed.

    Example:
        >>> learner = {"strategy": "exp3", "actions": {"energy_price": [40, 100]}}
        >>> game = equilibria({"case": "tight-duopoly", "other_firms": learner})
        >>> [each["actions"] for each in game.summary["variants"]["main"]["pure"]]
        [{'A': 0, 'B': 1}, {'A': 1, 'B': 0}]
    """
    check_callbacks(on_stage=on_stage, on_count=on_count)
    tell = on_stage or (lambda stage: None)
    folder = checkpoint_path(checkpoint, restart)
    if not isinstance(plain(grow), int | None):
        raise wrong("grow", grow, "give True or False")
    if not grow and (steps, bids) != (None, None):
        raise InputError("steps and bids limit the growth of the menus: add --grow, or drop them")
    steps = None if steps is None else whole_number("steps", steps, 0)
    bids = None if bids is None else whole_number("bids", bids, 1)
    if tolerance is not None:
        tolerance = real_number("tolerance", tolerance, 0, "give an amount above 0, in $")
    options = {"grow": bool(grow), "steps": steps, "bids": bids, "tolerance": tolerance}
    named, loaded, games = read_games(experiment, misreport_setting(misreport))
    source = os.fspath(experiment) if isinstance(experiment, str | os.PathLike) else None
    command = command_line(
        "equilibria", source or "experiment.toml", **options, **misreport_flag(misreport)
    )
    provenance = provenance_of(named, loaded, command)
    solved = {}
    with (
        open_workers(jobs=jobs, scheduler=scheduler) as workers,
        open_profiles(folder, restart) as store,
    ):
        clearer = Clearer(workers, store, on_count)
        for name, (given, _) in games.items():
            game = with_a_cap(given) if grow else given
            where = f" of variant {name}" if named.variants else ""
            tell(f"clearing the profiles{where}")
            table = PayoffTable.of(game, clearer.clear)
            if len(table.uncleared) == game.size:
                profile, cause = table.uncleared[0]
                raise InfeasibleError(
                    f"no profile{where} can be cleared. At {game.named(profile)}: {cause}"
                )
            history: list[Step] = []
            if grow:
                budget = bids or min(default_budget(game.case), _MOST_DEFAULT_BIDS)
                table, history = grow_menus(
                    table,
                    clearer.clear,
                    partial(clearer.respond, budget=budget, seed=named.seed),
                    steps=DEFAULT_STEPS if steps is None else steps,
                    tolerance=tolerance,
                    on_step=partial(_tell_step, tell, where),
                )
            solution = Solution.of(table, tolerance)
            solved[name] = Solved(solution, _truthful(game, clearer), history, given.shape)
    settings = {**provenance.settings, **options}
    return equilibria_result(named, solved, replace(provenance, settings=settings))


def _tell_step(tell: Callable[[str], None], where: str, step: int) -> None:
    tell(f"growing the menus{where}, step {step}")


def _truthful(game: MenuGame, clearer: Clearer) -> Payoffs:
    """The market with every firm truthful, players or not, which has the least true cost."""
    nothing = Action("truthful", {})
    return clearer.clear(replace(game, others={}), [(nothing,) * len(game.players)])[0]
