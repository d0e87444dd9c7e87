"""Small pieces that every view uses. Text goes in as a child, and so is never read as HTML."""

from collections.abc import Callable
from typing import Any

import solara
from mesa.visualization.utils import force_update


def box(classes: str = "", tag: str = "div", **attributes: Any) -> Any:
    return solara.v.Html(tag=tag, class_=classes, attributes=attributes)


def text(words: str, classes: str = "", tag: str = "p", **attributes: Any) -> Any:
    return solara.v.Html(tag=tag, class_=classes, attributes=attributes, children=[words])


def action(change: Callable[..., None]) -> Callable[..., None]:
    """Redraw the page once `change` has acted on the session."""

    def act(*values: Any) -> None:
        change(*values)
        force_update()

    return act


def button(label: str, change: Callable[[], None], *, main: bool = False, **options: Any) -> Any:
    look = {"color": "primary", "depressed": True} if main else {"outlined": True}
    return solara.Button(label, on_click=action(change), **look, **options)


def select(label: str, values: list[str], value: str) -> dict[str, Any]:
    """One entry for Mesa's `UserInputs`."""
    return {"type": "Select", "label": label, "values": values, "value": value}


@solara.component
def Entry(label: str, value: str, on_value: Callable[[str], None]) -> None:
    """A text field that reports on Enter or on leaving it.

    The text comes with the event. Solara's own field reads a copy that may lag the last keys.
    """
    reported = solara.use_ref(value)

    def follow_value() -> None:
        reported.current = value

    def report(_widget: Any, _event: str, typed: str | None) -> None:
        if (typed or "") != reported.current:
            reported.current = typed or ""
            action(on_value)(reported.current)

    solara.use_effect(follow_value, [value])
    solara.v.use_event(solara.v.TextField(label=label, value=value), "change", report)
