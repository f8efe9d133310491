"""A figure filled row by row, in inches, so that panels of equal aspect still line up."""

from itertools import count
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import offset_copy

from bicoh._plots.style import StyledFigure

_DPI = 200
WIDTH = 10.6
COLUMNS = (0.8, 6.0)
PANEL_WIDTH = 3.75
FULL_WIDTH = COLUMNS[1] - COLUMNS[0] + PANEL_WIDTH
SMALL = 8.5
MUTED = "0.35"
_TITLE_HEIGHT = 0.32
_LABEL_HEIGHT = 0.6
_TITLE_OVERHANG = 0.7
# In points.
_DIGIT_WIDTH = 0.64 * SMALL
_TICK_GAP = 4


class Box(NamedTuple):
    """Inches from the top left corner."""

    left: float
    top: float
    width: float
    height: float


def text_width(text: str, size: float = SMALL, *, formulas: bool = False) -> float:
    """In points."""
    font = FontProperties(size=size)
    return text_to_path.get_text_width_height_descent(text, font, formulas and "$" in text)[0]


class Sheet:
    def __init__(self) -> None:
        self._figure = StyledFigure(dpi=_DPI)
        self._boxes: dict[Axes, Box] = {}
        self._letters = map(chr, count(ord("a")))
        self._top = self._bottom = 0.12

    def write(self, text: str, *, size: float = SMALL, color: str = MUTED) -> None:
        """Add lines of plain text below all else, smaller where they would not fit."""
        widest = max(text_width(line, size) for line in text.splitlines())
        size *= min(1, 72 * (FULL_WIDTH + 0.4) / widest)
        self._text(text, size=size, color=color, parse_math=False)

    def new_row(self) -> None:
        self._top = self._bottom

    def subheading(self, title: str) -> None:
        """One lettered title for the small panels that follow."""
        self._bottom += 0.1
        self._text(f"({next(self._letters)}) {title}", size=10)
        self._bottom -= 0.12

    def panel(
        self, left: float, width: float, height: float, title: str, *, small: bool = False
    ) -> Axes:
        axes = self._add(Box(left, self._top + _TITLE_HEIGHT, width, height))
        self._bottom = max(self._bottom, self._top + _TITLE_HEIGHT + height + _LABEL_HEIGHT)
        size, room = (SMALL, width) if small else (10, max(width, PANEL_WIDTH) + _TITLE_OVERHANG)
        title = title if small else f"({next(self._letters)}) {title}"
        size *= min(1, 72 * room / text_width(title, size, formulas=True))
        axes.set_title(title, loc="left", size=size)
        return axes

    def colorbar(self, axes: Axes, colors: ScalarMappable, *, over: bool = False) -> Axes:
        left, top, width, height = self._boxes[axes]
        bar = self._add(Box(left + width + 0.09, top, 0.11, height))
        self._figure.colorbar(colors, cax=bar, extend="max" if over else "neither")
        return bar

    def size_of(self, axes: Axes) -> tuple[float, float]:
        return self._boxes[axes].width, self._boxes[axes].height

    def finish(self) -> Figure:
        total = self._bottom + 0.05
        self._figure.set_size_inches(WIDTH, total)
        for axes, (left, top, width, height) in self._boxes.items():
            bottom = total - top - height
            axes.set_position((left / WIDTH, bottom / total, width / WIDTH, height / total))
            _thin_ticks(axes, 72 * width)
        return self._figure

    def _text(self, text: str, *, size: float, **style: Any) -> None:
        below = offset_copy(self._figure.transFigure, self._figure, COLUMNS[0], -self._bottom)
        self._figure.text(
            0, 1, text, size=size, va="top", transform=below, linespacing=1.2, **style
        )
        self._bottom += (text.count("\n") + 1.3) * 1.2 * size / 72

    def _add(self, box: Box) -> Axes:
        axes = self._figure.add_axes((0, 0, 1, 1))
        axes.tick_params(labelsize=SMALL, length=3)
        self._boxes[axes] = box
        return axes


def _thin_ticks(axes: Axes, width: float) -> None:
    """matplotlib allows for labels of four digits, and those of a narrow range have more."""
    if axes.get_xscale() == "log":
        return
    low, high = axes.get_xlim()
    ticks = axes.get_xticks()
    for most in range(len(ticks) - 2, 0, -1):
        digits = max(map(len, axes.xaxis.get_major_formatter().format_ticks(list(ticks))))
        if width * (ticks[1] - ticks[0]) / (high - low) >= digits * _DIGIT_WIDTH + _TICK_GAP:
            return
        axes.locator_params(axis="x", nbins=most, min_n_ticks=1)
        ticks = axes.get_xticks()
