"""Run the Python function behind a command, with progress, and deliver its result."""

from collections.abc import Callable, Mapping
from inspect import signature
from typing import TYPE_CHECKING, Any

from gridgame.experiments.runtime.output import deliver, reserved
from gridgame.experiments.runtime.progress import progress_line

if TYPE_CHECKING:
    from gridgame.experiments.results.findings import Layout
    from gridgame.experiments.results.result import Result


def run_study(
    study: Callable[..., "Result"],
    layout: "Layout",
    given: Mapping[str, Any],
    label: str,
    counting: str = "",
) -> None:
    """Call `study` with a command's arguments, less the three that say where its result goes.

    The progress line starts as `label`, and becomes `counting` once the study counts its work.
    """
    arguments = dict(given)
    output = {name: arguments.pop(name) for name in ("out", "as_json", "plot_format")}
    with reserved(output["out"], layout):
        with progress_line(label) as line:

            def count(done: int, total: int) -> None:
                line.stage(counting)
                line.counting(done, total)

            callbacks = {"on_progress": line.solving, "on_stage": line.stage, "on_count": count}
            heard = callbacks.keys() & signature(study).parameters.keys()
            result = study(**arguments, **{name: callbacks[name] for name in heard})
        deliver(result, **output)
