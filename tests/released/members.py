"""The attributes, methods and defaults of all that users can name, or are handed."""

import dataclasses
import inspect
from importlib import import_module

from tests.builders import battery, farm, grid_of_50_hz, market, unit

PACKAGES = ("market", "agents", "experiments")
# What only the game engine and its checkpoints call, and the manual never offered.
INTERNAL = {
    "Game": {"share_model", "share_clearings", "ledger", "state", "restore", "last_position"},
    "Experiment": {"loaded", "fingerprint"},
}


def examples():
    """One of each object, under the name by which a user knows it."""
    agents, experiments = import_module("agents"), import_module("experiments")
    seen = {}

    class Watcher(agents.Strategy):
        fully_informed = True

        def bid(self, turn):
            return agents.Adjustment()

        def learn(self, turn, feedback):
            seen.update(Turn=turn, Feedback=feedback, conditions=turn.conditions, whole=turn.market)

    units = unit("A", 100, 20, inertia_s=5), unit("B", 100, 30, inertia_s=5)
    case = market(60, *units, storage=[battery()], wind=[farm([9])], frequency=grid_of_50_hz(1))
    model = agents.MarketModel(case)
    played, equilibrium = model.run_round(), model.test_equilibrium()
    game = experiments.Game(experiments.Experiment(case=case, firms={"A": Watcher()}))
    game.play_round()
    search = experiments.incentives(case, firms=["A"], bids=3)
    schedule = played.outcome.schedule
    return seen | {
        "MarketModel": model,
        "Game": game,
        "Prices": played.outcome.prices,
        "Result": game.result(),
        "provenance": search.provenance,
        "clearing": experiments.clear(case),
        "verification": experiments.verify(case),
        "search": search,
        "finding": search.firms["A"],
        "example": experiments.list_examples()[0],
        "trajectory": import_module("market").frequency_after_loss(case, 500),
        "round": played,
        "account": played.accounts["A"],
        "payment": played.accounts["A"].payment,
        "outcome": played.outcome,
        "settlement": played.outcome.settlement,
        "schedule": schedule,
        "shortage": schedule.shortage,
        "generator schedule": schedule.assets["A"],
        "storage schedule": schedule.assets["S"],
        "wind schedule": schedule.assets["W"],
        "equilibrium": equilibrium,
        "response": equilibrium.responses["free"]["A"],
        "equilibrium gap": equilibrium.gap,
    }


def exported():
    for package in map(import_module, PACKAGES):
        yield from ((name, getattr(package, name)) for name in package.__all__)


def arguments(function, prefix=""):
    """Each argument by its place or as a keyword, and again with any default."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for at, each in enumerate(parameters):
        if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            yield f"{prefix}({'*' if each.kind is each.KEYWORD_ONLY else at}:{each.name})"
            if each.default is each.empty:
                yield f"{prefix}({each.name} is required)"
            else:
                yield f"{prefix}({each.name}={each.default!r})"


def members(cls, instance=None):
    ours = [
        base for base in cls.__mro__ if base.__module__.split(".")[0] in ("gridgame", *PACKAGES)
    ]
    names = {name for base in ours for name in vars(base)} | set(getattr(instance, "__dict__", ()))
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    for name in sorted(names - INTERNAL.get(cls.__name__, set())):
        if not name.startswith(("_", "model_")):
            yield name
            if inspect.isfunction(method := getattr(cls, name, None)):
                yield from arguments(method, name)
    for name, field in getattr(cls, "model_fields", {}).items():
        default = field.get_default(call_default_factory=True)
        if field.is_required():
            yield f"({name} is required)"
        else:
            # A record's own defaults are pinned under its name, and it may gain fields.
            shown = type(default).__name__ if hasattr(default, "model_dump") else repr(default)
            yield f"({name}={shown})"
    if issubclass(cls, BaseException):
        yield from (f"is a {base.__name__}" for base in cls.__mro__[1:-1])
    elif not hasattr(cls, "model_fields") and instance is None:
        yield from arguments(cls)


def present():
    import mesa

    found = {}
    for name, value in exported():
        found[name] = set(members(value) if inspect.isclass(value) else arguments(value))
    for name, value in examples().items():
        found.setdefault(name, set()).update(members(type(value), value))
    # Mesa's own attributes differ from one of its versions to the next.
    found["MarketModel"] -= set(vars(mesa.Model())) - {"step"}
    return {name: sorted(words) for name, words in found.items()}
