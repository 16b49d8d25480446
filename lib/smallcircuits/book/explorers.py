"""Explorers: one function and its controls, live in a notebook and precomputed on the site."""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from smallcircuits.book import figures, outputs
from smallcircuits.book.rulers import Rulers

Draw = TypeVar("Draw", bound=Callable[..., Figure])

# Every frame is drawn at build time and stored with the site.
MAX_FRAMES = 64


class Slider:
    """A control that steps through `values`.

    Parameters
    ----------
    label
        Plain text beside the control.
    values
        The settings, in order.
    start
        The first setting shown; for numbers, the nearest of `values`. By default, the first.
    format
        How a setting is written, such as ``"{:.2f} s"``, or a function that writes it.
    """

    kind = "slider"

    def __init__(
        self,
        label: str,
        values: Iterable[Any],
        start: Any = None,
        format: str | Callable[[Any], str] | None = None,
    ) -> None:
        self.label = label
        self.values = [v.item() if isinstance(v, np.generic) else v for v in values]
        if len(self.values) < 2:
            raise ValueError(f"values of {label!r} must hold two settings or more")
        write = format.format if isinstance(format, str) else format or _plain
        self.texts = [write(value) for value in self.values]
        if start is None:
            self.start = 0
        elif start in self.values:
            self.start = self.values.index(start)
        elif all(isinstance(value, int | float) for value in (start, *self.values)):
            self.start = int(np.argmin(np.abs(np.subtract(self.values, start))))
        else:
            raise ValueError(f"start of {label!r} must be one of {self.values}, got {start!r}")


class Choice(Slider):
    """A menu of `values` that have no natural order. It takes the arguments of `Slider`."""

    kind = "choice"


def _plain(value: Any) -> str:
    return f"{value:.4g}".replace("-", "−") if isinstance(value, float) else str(value)


class _Frames:
    """Draws an explorer at any position of its controls."""

    def __init__(self, draw: Callable[..., Figure], controls: dict[str, Slider]) -> None:
        self.draw, self.controls, self.rulers = draw, controls, Rulers()
        self.start = tuple(control.start for control in controls.values())
        figure = self._figure(self.start)
        self.first = figures.picture(figure)
        self.boxes = [axes.get_position(original=True) for axes in figure.axes]

    def _figure(self, position: tuple[int, ...]) -> Figure:
        pairs = zip(self.controls.items(), position, strict=True)
        figure = self.draw(**{name: control.values[index] for (name, control), index in pairs})
        if not isinstance(figure, Figure):
            raise ValueError(f"{self.draw.__name__} must return its figure, got {figure!r}")
        return figure

    def __call__(self, position: tuple[int, ...]) -> Image.Image:
        if position == self.start:
            return self.first
        figure = self._figure(position)
        if len(figure.axes) == len(self.boxes):
            # Reusing the first layout keeps the axes still as a slider moves, and halves the cost.
            figure.set_layout_engine("none")
            for axes, box in zip(figure.axes, self.boxes, strict=True):
                axes.set_position(box)
        return self.rulers.picture(figure)


def _precomputed(frames: _Frames) -> outputs.Payload:
    """Every frame, with the last control varying fastest."""
    shape = [len(control.values) for control in frames.controls.values()]
    images = [figures.webp(frames(at)) for at in itertools.product(*map(range, shape))]
    grid = np.reshape([hash(image) for image in images], shape)
    for axis, name in enumerate(frames.controls):
        if (grid == grid.take([0], axis)).all():
            raise ValueError(f"the control {name!r} does not change {frames.draw.__name__}")
    return {
        "kind": "explorer",
        "frames": images,
        "start": int(np.ravel_multi_index(frames.start, shape)),
        "controls": [
            {"kind": c.kind, "label": c.label, "texts": c.texts, "start": c.start}
            for c in frames.controls.values()
        ],
        **figures.shown_size(frames.first),
    }


def _widget(frames: _Frames) -> Any:
    """One image whose pixels are replaced, so moving a control never adds a second figure."""
    import ipywidgets

    width = f"{figures.shown_size(frames.first)['width']}px"
    image = ipywidgets.Image(
        value=figures.png(frames.first), layout={"width": width, "max_width": "100%"}
    )
    inputs = []
    for control in frames.controls.values():
        make = ipywidgets.SelectionSlider if control.kind == "slider" else ipywidgets.Dropdown
        inputs.append(
            make(
                options=[(text, index) for index, text in enumerate(control.texts)],
                value=control.start,
                description=control.label,
                style={"description_width": "initial"},
                layout={"width": "32em", "max_width": "95%"},
            )
        )

    def redraw(_change: object) -> None:
        image.value = figures.png(frames(tuple(widget.value for widget in inputs)))

    for widget in inputs:
        widget.observe(redraw, names="value")
    return ipywidgets.VBox([image, *inputs])


def explorer(*, caption: str, alt: str, **controls: Slider) -> Callable[[Draw], Draw]:
    """Show the decorated function as a figure with controls.

    The function takes one keyword argument for each control and returns a Matplotlib figure.
    With a kernel the controls are ipywidgets. On the site they switch between frames that were
    drawn when it was built, so their settings may combine in at most 64 ways.
    """
    caption, alt = outputs.described("caption", caption), outputs.described("alt", alt)
    if not controls or not all(isinstance(control, Slider) for control in controls.values()):
        raise ValueError("an explorer needs at least one control, each a Slider or a Choice")
    count = math.prod(len(control.values) for control in controls.values())
    if outputs.on_site() and count > MAX_FRAMES:
        raise ValueError(f"the controls combine in {count} ways; the site allows {MAX_FRAMES}")

    def display(draw: Draw) -> Draw:
        frames = _Frames(draw, controls)
        if outputs.on_site():
            outputs.emit({outputs.MIME: {**_precomputed(frames), "caption": caption, "alt": alt}})
        elif outputs.in_page():
            outputs.emit({outputs.MIME: {"frames": frames, "alt": alt}})
            outputs.emit(outputs.markdown(caption))
        else:
            still, metadata = figures.notebook_image(frames.first, alt)
            outputs.emit({**outputs.widget_view(_widget(frames)), **still}, metadata)
            outputs.emit(outputs.markdown(caption))
        return draw

    return display
