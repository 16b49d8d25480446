"""Putting a live simulation into a notebook or a page."""

import base64
import json
import re
from pathlib import Path
from typing import Any

from smallcircuits.book import outputs


def _address(source: str) -> str:
    return "data:text/javascript;base64," + base64.b64encode(source.encode()).decode()


def module(name: str) -> str:
    """The source of one simulation, with its imports turned into data addresses.

    Browsers refuse to load a module from a file when the page is itself opened from ``file://``,
    and anywidget has no folder to import from.
    """
    source = Path(__file__).with_name(f"{name}.js").read_text("utf-8")
    return re.sub(r'"\./(\w+)\.js"', lambda found: f'"{_address(module(found[1]))}"', source)


def html(name: str, settings: dict[str, Any]) -> str:
    """HTML that runs a simulation with no kernel, standing in for anywidget's model."""
    data = json.dumps(settings, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return (
        f'<div class="sc-live" data-simulation="{name}"></div>'
        "<noscript>This simulation needs JavaScript.</noscript>"
        f'<script type="module">import * as simulation from "{_address(module(name))}";'
        f"const settings = {data};"
        f"const el = document.querySelector('[data-simulation={name}]:empty');"
        "Object.assign(el, {simulation, settings});"
        "simulation.default.render({model: {get: () => settings}, el});</script>"
    )


def widget(name: str, values: dict[str, Any]) -> Any:
    """The same simulation as a notebook widget."""
    import anywidget
    import traitlets

    class Simulation(anywidget.AnyWidget):
        _esm = module(name)
        settings = traitlets.Dict().tag(sync=True)

    return Simulation(settings=values)


def show(name: str, settings: dict[str, Any], caption: str) -> None:
    """Show a simulation above its caption."""
    caption = outputs.described("caption", caption)
    if outputs.on_site():
        payload = {"kind": "live", "name": name, "settings": settings, "caption": caption}
        outputs.emit({outputs.MIME: payload})
    elif outputs.in_page():
        outputs.emit({"text/plain": "The live simulation keeps the book's settings."})
    else:
        made = widget(name, settings)
        # Where anywidget has this method, it adds what Colab needs to find the widget's code.
        own = getattr(made, "_repr_mimebundle_", None)
        data, metadata = own() if own else (outputs.widget_view(made), {})
        outputs.emit({**data, "text/plain": "A live simulation, which needs widgets."}, metadata)
        outputs.emit(outputs.markdown(caption))
