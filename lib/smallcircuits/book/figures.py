"""Starting a figure, and showing it with its caption and alt text."""

import base64
import io
from functools import cache
from numbers import Real
from typing import Any
from weakref import WeakKeyDictionary

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from smallcircuits.book import outputs

DPI = 160
# Figures are drawn with more pixels than they occupy, to stay sharp on dense screens.
SHOWN_DPI = 108
WIDTH = 6.4

# Where the legend of each panel made by `axes` goes, once its curves have been drawn.
_legends: WeakKeyDictionary[Axes, Any] = WeakKeyDictionary()


def axes(
    xlabel: str | list[str] = "",
    ylabel: str | list[str] = "",
    *,
    rows: int = 1,
    columns: int | None = None,
    height: float = 3.0,
    ratios: list[float] | None = None,
    legend: str | list[str | None] | None = "best",
    **settings: Any,
) -> Any:
    """Start a figure of the book's width, and return its labelled axes: one, or a flat array.

    A list gives one value to each panel, and anything else holds for all of them. Panels in a row
    with one `ylabel` share that axis, and so do panels in a column with one `xlabel`.

    Parameters
    ----------
    rows, columns
        The grid. By default there are as many columns as the lists need.
    height
        In inches.
    ratios
        The widths of the panels of one row, or else the heights of the rows.
    legend
        Where labelled curves are named when the figure is shown: a Matplotlib location, "above"
        for one legend over all panels, or None.
    **settings
        For ``Axes.set``, such as `title`, `xlim` or `yscale`. A list of numbers is one value.
    """
    settings = {"xlabel": xlabel, "ylabel": ylabel, "legend": legend, **settings}
    each = {
        name: value
        for name, value in settings.items()
        if isinstance(value, list) and not all(isinstance(item, Real) for item in value)
    }
    columns = columns or max([1, *(len(value) // rows for value in each.values())])
    for name, value in each.items():
        if len(value) != rows * columns:
            raise ValueError(f"{name} lists {len(value)} values for {rows * columns} panels")
    share_x, share_y = "xlabel" not in each, "ylabel" not in each
    _, grid = plt.subplots(
        rows,
        columns,
        figsize=(WIDTH, height),
        squeeze=False,
        sharex="col" if share_x else False,
        sharey="row" if share_y else False,
        gridspec_kw={"width_ratios" if rows == 1 else "height_ratios": ratios},
    )
    for k, ax in enumerate(grid.flat):
        own = {name: each[name][k] if name in each else value for name, value in settings.items()}
        _legends[ax] = own.pop("legend")
        if share_x and k < (rows - 1) * columns:
            del own["xlabel"]
        if share_y and k % columns:
            del own["ylabel"]
        # A scale resets the ticks, and ticks widen the limits.
        for name in sorted(own, key=lambda name: name.endswith("lim") - name.endswith("scale")):
            if own[name] is not None:
                ax.set(**{name: own[name]})
    return grid.item() if grid.size == 1 else grid.ravel()


def _add_legends(figure: Figure) -> None:
    above: dict[str, Any] = {}
    for ax in figure.axes:
        place = _legends.pop(ax, None)
        handles, labels = ax.get_legend_handles_labels()
        if place == "above":
            above.update(zip(labels, handles, strict=True))
        elif place and labels and not ax.get_legend() and not figure.legends:
            ax.legend(loc=place)
    if above:
        across = len(above) if sum(len(label) + 7 for label in above) < 90 else -(-len(above) // 2)
        figure.legend(above.values(), above, loc="outside upper center", ncols=across)


@cache
def _canvas() -> FigureCanvasAgg:
    """One canvas for all figures. It remembers typeset labels, which an explorer repeats."""
    return FigureCanvasAgg(Figure())


def picture(figure: Any) -> Image.Image:
    """Draw `figure` and close it, so that the notebook does not show it a second time."""
    figure = figure.figure if isinstance(figure, Axes) else figure
    if not isinstance(figure, Figure):
        raise ValueError(f"expected a Matplotlib figure, got {type(figure).__name__}")
    _add_legends(figure)
    plt.close(figure)
    figure.set_dpi(DPI)
    canvas = _canvas()
    canvas.figure = figure
    figure.set_canvas(canvas)
    canvas.draw()
    image = Image.frombytes("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    FigureCanvasAgg(figure)  # The reader may go on using this figure.
    return image.convert("RGB")


def shown_size(image: Image.Image) -> dict[str, int]:
    """The width and height of `image` on the page, in CSS pixels."""
    width, height = (round(side * SHOWN_DPI / DPI) for side in image.size)
    return {"width": width, "height": height}


def png(image: Image.Image) -> bytes:
    """Encode `image` for a notebook."""
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=4)
    return file.getvalue()


def webp(image: Image.Image) -> str:
    """Encode `image` for the site, in base64: lossless, and about half the size of a PNG."""
    file = io.BytesIO()
    image.save(file, "WEBP", lossless=True, method=2, quality=0)
    return base64.b64encode(file.getvalue()).decode("ascii")


def notebook_image(image: Image.Image, alt: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The MIME bundle and metadata that show `image` in any notebook."""
    data = {"image/png": base64.b64encode(png(image)).decode("ascii"), "text/plain": alt}
    return data, {"image/png": {"width": shown_size(image)["width"], "alt": alt}}


def show(figure: Figure | Axes, *, caption: str, alt: str) -> None:
    """Show `figure`, or the figure that these axes are in, above its `caption` (Markdown).

    `alt` tells a screen reader what is drawn.
    """
    caption, alt = outputs.described("caption", caption), outputs.described("alt", alt)
    image = picture(figure)
    if outputs.on_site():
        payload = {"kind": "figure", "frames": [webp(image)], "start": 0, **shown_size(image)}
        outputs.emit({outputs.MIME: {**payload, "caption": caption, "alt": alt}})
    else:
        outputs.emit(*notebook_image(image, alt))
        outputs.emit(outputs.markdown(caption))
