"""Drawing the ticks and labels of an axis once, for all the frames of an explorer that share them.

They take over a third of a frame's time, and most sliders leave them as they are.
"""

from functools import cache, partial
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from PIL import Image

from smallcircuits.book import figures

_STYLE = "text color fontproperties rotation horizontalalignment position visible alpha"
_sheet = cache(RendererAgg)  # A renderer remembers the labels that it has typeset.


def _looks(axis: Any) -> str:
    """The settings that decide the pixels of `axis`."""
    ax = axis.axes
    found = [axis.axis_name, ax.figure.bbox.bounds, ax.bbox.bounds, axis.get_visible()]
    found += [axis.get_view_interval().tolist(), axis.get_label_position(), axis.labelpad]
    found += [ax.spines[side].get_position() for side in ("left", "right", "top", "bottom")]
    for which, ticks in ("major", axis.majorTicks), ("minor", axis.minorTicks):
        places, writer = getattr(axis, f"get_{which}ticklocs")(), getattr(axis, which).formatter
        found += [axis.get_transform().transform(places).tolist(), axis.get_tick_params(which)]
        found += [writer.format_ticks(places), writer.get_offset()]
        found += [(tick.tick1line.get_color(), tick.gridline.get_color()) for tick in ticks]
        for text in axis.label, *(tick.label1 for tick in ticks):
            found += [getattr(text, f"get_{name}")() for name in _STYLE.split()]
    return " ".join(map(str, found))


class Rulers:
    """Keeps the picture of each axis that it has drawn."""

    def __init__(self) -> None:
        self.kept: dict[str, Any] = {}

    def picture(self, figure: Figure) -> Image.Image:
        """As :func:`figures.picture`, but an axis that looks like an earlier one is copied."""
        plain = [ax for ax in figure.axes if ax.name == "rectilinear"]
        lent = [axis for ax in plain for axis in (ax.xaxis, ax.yaxis)]
        for axis in lent:
            vars(axis)["draw"] = partial(self._draw, axis)
        try:
            return figures.picture(figure)
        finally:
            for axis in lent:
                del vars(axis)["draw"]

    def _draw(self, axis: Any, renderer: Any) -> None:
        if (key := _looks(axis)) not in self.kept:
            sheet = _sheet(renderer.width, renderer.height, renderer.dpi)
            sheet.clear()
            type(axis).draw(axis, sheet)
            image = Image.fromarray(np.asarray(sheet.buffer_rgba())[::-1])
            box = image.getbbox() or (0, 0, 1, 1)
            self.kept[key] = *box[:2], np.array(image.crop(box))
        renderer.draw_image(renderer.new_gc(), *self.kept[key])
