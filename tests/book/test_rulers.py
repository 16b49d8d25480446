"""An axis that is copied from an earlier frame looks as if it had been drawn."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure

from smallcircuits.book import figures
from smallcircuits.book.rulers import Rulers

CHANGES = {
    "limits": lambda ax: ax.set_xlim(1, 9.2),
    "direction": lambda ax: ax.invert_yaxis(),
    "scale": lambda ax: ax.set_yscale("log"),
    "label": lambda ax: ax.set_xlabel("place"),
    "colour of the label": lambda ax: ax.yaxis.label.set_color("red"),
    "side of the label": lambda ax: ax.yaxis.set_label_position("right"),
    "names of the ticks": lambda ax: ax.set_xticks([2, 4, 6, 8], list("abcd")),
    "colour of one name": lambda ax: ax.get_xticklabels()[2].set_color("red"),
    "side of the ticks": lambda ax: ax.yaxis.tick_right(),
    "minor ticks": lambda ax: ax.minorticks_on(),
    "grid": lambda ax: ax.grid(True),
    "spine": lambda ax: ax.spines["left"].set_position("center"),
    "aspect": lambda ax: ax.set_aspect(1),
    "hidden": lambda ax: ax.xaxis.set_visible(False),
    "colour bar": lambda ax: ax.figure.colorbar(ax.scatter([2, 3], [2, 3], c=[0, 1])),
}


def frame(height=2, change=lambda ax: None):
    figure = Figure((3, 2), layout="none")
    ax = figure.add_axes((0.2, 0.25, 0.6, 0.6), xlabel="time", ylabel="rate")
    ax.set(xlim=(1, 9), ylim=(1, 9), xticks=[2, 4, 6, 8])
    ax.plot([1, 9], [1, height])
    change(ax)
    return figure


def gap(one, other):
    return np.abs(np.array(one, int) - np.array(other, int)).max()


def test_frames_that_differ_in_their_curves_share_their_axes():
    rulers = Rulers()
    for height in 2, 5, 8:
        assert gap(rulers.picture(frame(height)), figures.picture(frame(height))) <= 2
    assert len(rulers.kept) == 2


@pytest.mark.parametrize("name", CHANGES)
def test_an_axis_that_has_changed_is_drawn_anew(name):
    rulers = Rulers()
    before, after = (rulers.picture(each) for each in (frame(), frame(change=CHANGES[name])))
    assert gap(before, after) > 50
    assert gap(after, figures.picture(frame(change=CHANGES[name]))) <= 2


def test_the_figure_can_still_be_saved_as_a_drawing():
    Rulers().picture(figure := frame())
    figure.savefig(file := io.StringIO(), format="svg")
    assert "<!-- rate -->" in file.getvalue() and "<image" not in file.getvalue()
