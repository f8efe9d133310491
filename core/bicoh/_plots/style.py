"""The look of a figure, which no matplotlibrc or style of the caller may change."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

# TrueType, since journals refuse the default Type 3 fonts.
_SETTINGS = {"pdf.fonttype": 42, "svg.hashsalt": "bicoh"}
# matplotlib's settings and its parser of formulas are shared by all threads.
_IN_USE = threading.RLock()


@contextmanager
def own_style() -> Iterator[None]:
    """The layout is in inches on white, so larger fonts, a dark theme or LaTeX would break it."""
    with _IN_USE, matplotlib.style.context(["default", _SETTINGS]):
        yield


class StyledFigure(Figure):
    def savefig(self, *arguments: Any, **options: Any) -> None:
        with own_style():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """Shows the figure in a notebook, which one made without pyplot does not."""
        file = io.BytesIO()
        self.savefig(file, format="png")
        return file.getvalue()
