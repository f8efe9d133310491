"""The options of a figure file, declared once for HTTP and the command line."""

from typing import Literal, Self, TypeAlias

from pydantic import Field, model_validator

from bicoh._model.errors import InputError
from bicoh._model.parameters import FrequencyRange
from bicoh._model.validation import Options

MapKind: TypeAlias = Literal[
    "b", "b2", "filtered", "b_critical", "p_value", "phase", "real", "imag", "magnitude"
]
FigureFormat: TypeAlias = Literal["png", "svg", "pdf"]
ComparisonPanel: TypeAlias = Literal["b_a", "b_b", "difference", "bands"]
_CurveKind: TypeAlias = Literal["summed", "power", "envelope", "transfer", "flux", "time"]

# 160 MB while it is drawn.
_MOST_PIXELS = 40e6
_OF_CURVES = {"f1_range", "vmin", "vmax", "width", "height", "dpi"}
_APPLIES = {
    "sheet": {"f1_range", "f2_range", "time", "dpi"},
    "summed": _OF_CURVES | {"time"},
    "time": _OF_CURVES | {"f2_range", "f3"},
    **dict.fromkeys(["power", "envelope", "transfer", "flux"], _OF_CURVES),
    **dict.fromkeys(["b_a", "b_b", "difference"], _OF_CURVES | {"f2_range", "f3", "cmap"}),
    "bands": _OF_CURVES - {"f1_range"},
}


class FigureOptions(Options):
    panel: Literal["sheet", MapKind, _CurveKind] = Field(
        "sheet",
        description="sheet is an overview with several panels, for diagnosis. The others are "
        "single panels for a publication: one of the maps, the mean b squared against the sum "
        "frequency (summed), the power spectrum (power), the envelope spectrum of the coupled "
        "band (envelope), the energy transfer or flux of a result with depth, or b against time "
        "at the main peak (time).",
    )
    f1_range: FrequencyRange | None = Field(
        None,
        description="The range low,high of f1 to show, in Hz. For a curve, it is the range of its "
        "frequency axis. For panel=time, it is where the peak is sought.",
    )
    f2_range: FrequencyRange | None = Field(
        None, description="The range low,high of f2 to show, in Hz."
    )
    f3: float | None = Field(
        None,
        description="For tricoherence: the f3 of the slice to show, in Hz. Default: that of the "
        "main peak.",
    )
    time: float | None = Field(
        None,
        description="The centre of the time window to show, in seconds. Default: that of the "
        "main peak.",
    )
    vmin: float | None = Field(
        None, description="The low end of the colour scale, or of the vertical axis of a curve."
    )
    vmax: float | None = Field(
        None, description="The high end of the colour scale, or of the vertical axis of a curve."
    )
    cmap: str | None = Field(
        None, max_length=64, description="A Matplotlib colour map. Default: one that suits the map."
    )
    outline: bool = Field(False, description="Outline the significant bins of a map.")
    peaks: bool = Field(
        False, description="Mark the peaks and bands of a map. A shape shows the verdict."
    )
    width: float = Field(3.4, ge=2, le=20, description="The width of a single panel, in inches.")
    height: float = Field(
        2.5, ge=1.5, le=20, description="The height of a single panel, in inches."
    )
    dpi: float | None = Field(
        None, ge=50, le=1200, description="Dots per inch. Default: 300, and 200 for the sheet."
    )

    @model_validator(mode="after")
    def _fields_apply(self) -> Self:
        applies = _APPLIES.get(self.panel, set(type(self).model_fields)) | {"panel"}
        for name, value in self:
            field = type(self).model_fields[name]
            if (name not in applies or field.exclude) and value != field.default:
                raise InputError(
                    f"{name}={value!r} does not apply to panel={self.panel!r}; leave it out, or "
                    "choose another panel.",
                    name,
                )
        # The tallest sheet takes about 11 by 25 inches.
        area = 11 * 25 if self.panel == "sheet" else self.width * self.height
        if self.dpi and area * self.dpi**2 > _MOST_PIXELS:
            most = int((_MOST_PIXELS / area) ** 0.5)
            raise InputError(
                f"dpi={self.dpi:g} is too high for this size; use up to {most}.", "dpi"
            )
        return self


class ComparisonFigureOptions(FigureOptions):
    panel: Literal["sheet", ComparisonPanel] = Field(  # type: ignore[assignment]
        "sheet",
        description="sheet has both maps on one scale, their difference with an outline where it "
        "is significant, and the bands with a point for each recording. The others are its panels.",
    )
    time: float | None = Field(None, exclude=True)
    outline: bool = Field(False, exclude=True)
    peaks: bool = Field(False, exclude=True)
