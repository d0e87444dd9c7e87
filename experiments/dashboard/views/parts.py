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
