"""An experiment as an environment for reinforcement learning."""

from collections.abc import Callable, Iterable
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Literal

from gridgame.agents.rl.arena import Arena, Options
from gridgame.experiments.studies.simulate.file import Source, load_experiment
from gridgame.market.base.arguments import label, one_or_several, wrong
from gridgame.market.base.errors import InputError

if TYPE_CHECKING:
    from gridgame.agents.rl.parallel import ParallelMarketEnv
    from gridgame.agents.rl.single import SingleMarketEnv


def parallel_env(
    experiment: Source,
    firms: Iterable[str] | None = None,
    *,
    variant: str | None = None,
    actions: Any = None,
    by_period: bool | None = None,
    learn_from: Literal["expected", "realised"] = "expected",
    infeasible: Literal["penalise", "raise"] = "penalise",
) -> "ParallelMarketEnv":
    """Make a PettingZoo `ParallelEnv` for some firms. The others keep their strategies.

    A step is a round, an episode is a replication, and a reward is the firm's profit in dollars.

    Args:
        experiment: A TOML file, a bundled name, a dict of a file's keys, or an `Experiment`.
        firms: The firms that act. The default is all.
        variant: The variant's name. The default is the first.
        actions: "continuous", "menu", or a menu as a learner takes it. The default is each
            firm's `actions` in the experiment, and continuous actions where it has none.
        by_period: Whether a continuous action has its entries for each period.
        learn_from: Whether the reward is the "expected" or the "realised" profit.
        infeasible: What actions that cannot be cleared do: "penalise" ends the episode with a
            negative reward, and "raise" raises `InfeasibleError`.

    Returns:
        The environment. Its `strategy(firm, policy)` turns a trained policy into a strategy.

    Raises:
        InputError: The `rl` extra is not installed, or the experiment or an argument is wrong.

    Example:
        >>> env = parallel_env({"case": "illustrative"}, firms=["G1", "G2"], actions="menu")
        >>> observations, infos = env.reset(seed=1)
        >>> observations, rewards, terminated, truncated, infos = env.step({"G1": 0, "G2": 1})
        >>> rewards["G2"] == infos["G2"]["profit"], truncated
        (True, {'G1': False, 'G2': False})
    """
    _require_extra("parallel_env", "gymnasium", "pettingzoo")
    from gridgame.agents.rl.parallel import ParallelMarketEnv

    names = None if firms is None else [label(firm) for firm in one_or_several(firms)]
    are_names = names and all(isinstance(name, str) for name in names)
    if names is not None and not (are_names and len(set(names)) == len(names)):
        raise wrong("firms", firms, "name at least one firm, and each once")
    options = Options(actions, by_period, learn_from, infeasible)
    return ParallelMarketEnv(_arena_maker(experiment, variant, names, options)())


def single_env(
    experiment: Source,
    firm: str,
    *,
    variant: str | None = None,
    actions: Any = None,
    by_period: bool | None = None,
    learn_from: Literal["expected", "realised"] = "expected",
    infeasible: Literal["penalise", "raise"] = "penalise",
) -> "SingleMarketEnv":
    """Make a Gymnasium `Env` for one firm. The others keep their strategies.

    Args:
        experiment: A TOML file, a bundled name, a dict of a file's keys, or an `Experiment`.
        firm: The firm that acts.
        variant: As for `parallel_env`.
        actions: As for `parallel_env`.
        by_period: As for `parallel_env`.
        learn_from: As for `parallel_env`.
        infeasible: As for `parallel_env`.

    Returns:
        The environment. Its `strategy(policy)` turns a trained policy into a strategy.

    Raises:
        InputError: The `rl` extra is not installed, or the experiment or an argument is wrong.

    Example:
        >>> env = single_env({"case": "illustrative"}, firm="G1", actions=[{}, {"markup": 0.5}])
        >>> observation, info = env.reset()
        >>> observation, reward, terminated, truncated, info = env.step(1)
        >>> info["bids"]["G1"].linear_cost
        7.5
    """
    _require_extra("single_env", "gymnasium")
    from gridgame.agents.rl.single import SingleMarketEnv

    if not isinstance(label(firm), str):
        raise wrong("firm", firm, "name one firm, or use `parallel_env` for several")
    options = Options(actions, by_period, learn_from, infeasible)
    return SingleMarketEnv(_arena_maker(experiment, variant, [label(firm)], options))


def _arena_maker(
    source: Source, variant: str | None, firms: list[str] | None, options: Options
) -> Callable[[], Arena]:
    whole = load_experiment(source)
    experiment = whole.variant(whole.variant_names[0] if variant is None else variant)
    return partial(Arena, experiment, firms or list(experiment.changed_case().firms), options)


def _require_extra(function: str, *packages: str) -> None:
    for package in packages:
        if find_spec(package) is None:
            raise InputError(
                f"{function} needs the optional extra `rl`, and {package} is not installed. "
                'In gridgame\'s source folder, run: pip install ".[rl]"'
            )
