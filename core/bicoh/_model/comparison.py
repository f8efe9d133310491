"""What a comparison returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

from bicoh._model.arrays import Booleans, Floats
from bicoh._model.comparison_options import ComparisonParameters
from bicoh._model.figure_options import ComparisonPanel
from bicoh._model.outcome import Outcome
from bicoh._model.summary import Fault, Suggestion
from bicoh._model.variables import Described
from bicoh._version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ComparisonVerdict: TypeAlias = Literal["different", "none", "undecided"]

_MAP = "f3", "f2", "f1"


class _Contrast(BaseModel):
    model_config = ConfigDict(frozen=True)

    b_a: float | None = Field(description="b of side a, as in the map b_a.")
    b_b: float | None = Field(description="b of side b.")
    difference: float | None = Field(description="b_b minus b_a.")
    low: float | None = Field(description="The lower end of its 95% confidence interval.")
    high: float | None = Field(description="The upper end of that interval.")
    p_value: float | None = Field(
        description="For a bin, it is corrected for the whole map. For a band, it is corrected for "
        "the number of bands."
    )
    phase_difference: float | None = Field(
        description="The phase of side b minus that of side a, in radians. It is not tested. Null "
        "unless both sides are coupled."
    )
    power_ratio: float | None = Field(
        description="The power density of side b divided by that of side a, at whichever of the "
        "coupled frequencies it is furthest from 1."
    )


class Difference(_Contrast):
    """A place in the map where the coupling of the two sides differs."""

    f1: float = Field(description="The first frequency, in Hz.")
    f2: float | None = Field(None, description="The second frequency, in Hz. Null for coherence.")
    f3: float | None = Field(None, description="The third frequency, in Hz. Only for tricoherence.")


class ComparedBand(_Contrast):
    """A named band. Its numbers are null if its frequencies hold no signal in some recording."""

    name: str
    f1_range: tuple[float, float] = Field(description="Its first and last bin along f1, in Hz.")
    f2_range: tuple[float, float] = Field(description="Its first and last bin along f2, in Hz.")
    verdict: ComparisonVerdict = Field(
        description="That of this band on its own. Steady lines are undecided."
    )
    values: tuple[float | None, ...] = Field(
        description="b of each of `recordings`. In groups, what chance adds to it is removed."
    )


class ComparedRecording(BaseModel):
    """One input, as it was analysed."""

    model_config = ConfigDict(frozen=True)

    name: str = Field(description="The name of its file, or else its place, such as a[0].")
    side: Literal["a", "b"]
    channels: tuple[str, ...]
    start: float | None = Field(description="In seconds.")
    stop: float | None
    fs: float
    nperseg: int
    segments: int
    faults: tuple[Fault, ...] = Field(description="As in the summary of an analysis.")


class ComparisonSuggestion(Suggestion):
    """What the same comparison finds if some options are added to it."""

    verdict: ComparisonVerdict  # type: ignore[assignment]


class ComparisonSummary(BaseModel):
    """The verdict of a comparison, and where the two sides differ."""

    model_config = ConfigDict(frozen=True)

    verdict: ComparisonVerdict = Field(
        description="different: the strength of the coupling differs. At most 1 in 20 comparisons "
        "of equal coupling gets this verdict. none: no difference was found, which does not show "
        "that there is none. undecided: there is too little data, or the answer depends on a "
        "fault or on bursts; see suggestion."
    )
    verdict_text: str = Field(description="What was found, and what to do next.")
    p_value: float = Field(
        description="The smallest p-value of the map and the bands. It is doubled where the map "
        "shares the error rate with bands, or with a second length of segment."
    )
    differences: tuple[Difference, ...] = Field(description="With the clearest first.")
    differences_found: int = Field(description="`differences` lists at most 1000 of them.")
    bands: tuple[ComparedBand, ...] = Field(description="Each named band, significant or not.")
    recordings: tuple[ComparedRecording, ...] = Field(description="Those of a, then those of b.")
    suggestion: ComparisonSuggestion | None = Field(
        description="If clean or limit_bursts would change the verdict, what it then finds."
    )
    frequency_resolution: float = Field(description="The distance between bins, in Hz.")
    nperseg_tried: tuple[int, ...] = Field(description="The lengths that share the error rate.")
    bins_tested: int = Field(description="The number of bins that have a b in every recording.")
    bins_coupled: int = Field(description="Of those, the bins with coupling. Only they can differ.")
    bins_significant: int = Field(description="The number of bins in which the mask is true.")

    def _as_rows(self) -> tuple[dict[str, str], list[dict[str, Any]]]:
        """Each band is followed by a row for each recording, with its b in its side's column."""
        rows = []
        for band in self.bands:
            rows.append(dict(band) | {"band": band.name})
            rows += [
                {"band": band.name, "recording": each.name, f"b_{each.side}": value}
                for each, value in zip(self.recordings, band.values, strict=True)
            ]
        numbers = dict.fromkeys(["f1", "f2", "f3", *_Contrast.model_fields], "float64")
        columns = {"band": "string", "recording": "string"} | numbers
        return columns, rows + [dict(each) for each in self.differences]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison(Outcome):
    """Whether, where and by how much the coupling differs between two recordings or groups.

    The maps have the axes of those of a `Result`, and are NaN where any recording has no b.

    Attributes:
        f1, f2, f3: The frequency axes in Hz. Coherence has only f1, and bicoherence has no f3.
        b_a, b_b: Maps of b for the two sides. For a group, it is the root mean square over its
            recordings, after what chance adds to each has been removed.
        difference: A map of b_b minus b_a.
        p_value: A map of p-values, corrected for the whole map. It is 1 where nothing is coupled.
        mask: A map that is True where the difference is significant, and rests on no fault.
        parameters: The options that were used.
        summary: The verdict, the differences, the bands and the recordings.
        warnings: Possible problems. Each names its recording.
        input_sha256: The SHA-256 of the recordings' own digests, as text, one after the other.
        version: The version of bicoh that computed the result.
    """

    _kind, _format = "comparison", 2

    f1: Annotated[Floats, Described(("f1",), "Hz", "first frequency")]
    f2: Annotated[Floats | None, Described(("f2",), "Hz", "second frequency")] = None
    f3: Annotated[Floats | None, Described(("f3",), "Hz", "third frequency")] = None
    b_a: Annotated[Floats, Described(_MAP, "1", "{analysis} of side a, not squared")]
    b_b: Annotated[Floats, Described(_MAP, "1", "{analysis} of side b, not squared")]
    difference: Annotated[Floats, Described(_MAP, "1", "b_b minus b_a")]
    p_value: Annotated[Floats, Described(_MAP, "1", "p-value, corrected for the whole map")]
    mask: Annotated[Booleans, Described(_MAP, None, "significant")]
    parameters: ComparisonParameters
    summary: ComparisonSummary
    warnings: tuple[str, ...]
    input_sha256: str
    version: str = __version__

    def __repr__(self) -> str:
        parameters, summary = self.parameters, self.summary
        return (
            f"<bicoh.Comparison {parameters.analysis} {self.mask.shape}: {len(parameters.a)} with "
            f"{len(parameters.b)}, differences: {summary.differences_found}, "
            f"verdict: {summary.verdict}>"
        )

    def _repr_html_(self) -> str:
        from bicoh._report.notebook import comparison_html

        return comparison_html(self)

    def methods(self) -> str:
        """Describe how this comparison was made, as a paragraph for a methods section."""
        from bicoh._report.comparison_methods import methods

        return methods(self)

    def plot(
        self,
        *,
        f1_range: tuple[float, float] | None = None,
        f2_range: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw both maps on one scale, their difference and the bands, and return the figure.

        Args:
            f1_range, f2_range: The part of the maps to show, as (low, high) in Hz.
        """
        from bicoh._plots.comparison import draw

        return draw(self, f1_range=f1_range, f2_range=f2_range)

    def plot_panel(
        self, panel: ComparisonPanel = "difference", ax: "Axes | None" = None, **options: Any
    ) -> "Axes":
        """Draw one panel in the current Matplotlib style, and return the axes.

        Args:
            panel: "b_a", "b_b", "difference" or "bands".
            ax: The axes to draw on. Default: those of a new pyplot figure.
            options: f1_range, f2_range, f3, vmin, vmax and cmap, as for `Result.plot_map`.
        """
        from bicoh._plots.comparison import plot_panel

        return plot_panel(self, panel, ax, **options)
