"""Read a figure back: its panels, their text, and what they show at a place."""

import numpy as np
from matplotlib.backend_bases import MouseEvent
from matplotlib.text import Text


def titles(figure):
    every = (axes.get_title("left") for axes in figure.axes)
    return [title[4:] for title in every if title.startswith("(")]


def panel(figure, start):
    return next(axes for axes in figure.axes if axes.get_title("left")[4:].startswith(start))


def words(artist):
    return " ".join(" ".join(text.get_text() for text in artist.findobj(Text)).split())


def line(axes, label):
    return next(each for each in axes.lines if each.get_label().startswith(label)).get_xydata()


def shown(axes, x, y):
    """The value of the top image at a point, as a pointer held there would report it."""
    event = MouseEvent("motion_notify_event", axes.figure.canvas, *axes.transData.transform((x, y)))
    value = axes.images[-1].get_cursor_data(event)
    return np.nan if value is np.ma.masked else value
