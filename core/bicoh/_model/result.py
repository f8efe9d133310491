"""What an analysis returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

from bicoh._model.arrays import Booleans, Complexes, Floats, Integers
from bicoh._model.figure_options import MapKind
from bicoh._model.outcome import Outcome
from bicoh._model.parameters import Parameters
from bicoh._model.summary import Summary
from bicoh._model.variables import CHANNEL, POLYSPECTRUM_UNIT, POWER_UNIT, Described
from bicoh._version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure

_MAP, _SUMS = ("time", "f3", "f2", "f1"), ("time", "f_sum")
_SPECTRUM, _ENVELOPE = ("frequencies",), ("envelope_frequencies",)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Outcome):
    """The result of an analysis: maps of b and of its significance, and a summary.

    A map is an array with the axes (time, f3, f2, f1), without the axes that are None. A
    bicoherence has the shape (f2, f1), so `pcolormesh(f1, f2, b)` draws it. Maps are NaN, and
    `mask` is False, outside the principal domain and at frequencies where the signal holds only
    rounding error. All arrays are read-only. For wavelets, read "time step" for "segment".

    Attributes:
        f1, f2, f3: The frequency axes in Hz. Coherence has only f1, and bicoherence has no f3.
        time: The centres of the time windows in seconds. None without `time_window`.
        b: A map of the bicoherence, coherence or tricoherence. It is b, not b².
        b_critical: A map of the critical value. Under the null hypothesis of random phases, b
            reaches this value with probability `summary.p_threshold`.
        p_value: A map of the probability that random phases give the measured b or more.
        mask: A map that is True in the significant bins, where b >= b_critical.
        phase: A map of the angle of `polyspectrum` in radians. For bicoherence it is the biphase.
        polyspectrum: A complex map. For bicoherence it is the bispectrum in unit³: the mean over
            segments of X(f1) Y(f2) conj(Z(f1 + f2)). For coherence it is the cross-spectrum in
            unit², and for tricoherence the trispectrum in unit⁴.
        frequencies: The axis of `power` and `spectrogram` in Hz. It starts at 0, or at -fs / 2
            for a complex signal.
        power: The power spectral density of the whole time range in unit²/Hz. It is one-sided for
            a real signal. The shape is (frequencies,), or (channels, frequencies) if several
            signals were analysed. It comes from Fourier segments, also in a wavelet analysis.
        spectrogram: The power spectral density of the first signal against time, with the shape
            (frequencies, spectrogram_time). Segments are averaged so that there are at most 512
            columns. A gap is NaN.
        spectrogram_time: The centres of those columns in seconds.
        f_sum: The sum frequencies in Hz. It is the axis of the three arrays below, which have the
            shape (f_sum,), or (time, f_sum) with time windows.
        summed_b2: The mean of b² over the bins that have the same sum frequency.
        summed_b2_significant: The same mean, in which bins that are not significant count as 0.
        summed_bins: The number of bins in each mean.
        envelope_frequencies: The axis of `envelope_spectrum` in Hz. These three arrays are None
            for coherence, and without a coupled or steady peak.
        envelope_spectrum: The amplitude spectrum of the coupled band's envelope, divided by the
            mean envelope. The height of a narrow line is about the depth of the modulation.
        envelope_weights: That band, as the weight from 0 to 1 of each of `frequencies`.
        transfer: With `depth`, the energy that each of `frequencies` gains from the coupling, in
            m²/Hz/s. It is negative where energy is lost, and it sums to zero.
        flux: With `depth`, the energy that passes from each of `frequencies` and all lower ones
            to the higher ones, in m²/s.
        transfer_error, flux_error: Half the width of their 95% confidence intervals.
        parameters: The options that were used, with every default filled in.
        summary: The verdict, the peaks, their families and the main numbers.
        warnings: Possible problems with the signal or the result. Read them before you publish.
        units: The physical unit of each different signal, or None if it is not known.
        input_sha256: The SHA-256 of the samples of the chosen channels, as little-endian float64
            or complex128.
        version: The version of bicoh that computed the result.
    """

    _kind, _format = "coupling", 1

    time: Annotated[Floats | None, Described(("time",), "s", "centre of the time window")] = None
    f1: Annotated[Floats, Described(("f1",), "Hz", "first frequency")]
    f2: Annotated[Floats | None, Described(("f2",), "Hz", "second frequency")] = None
    f3: Annotated[Floats | None, Described(("f3",), "Hz", "third frequency")] = None
    b: Annotated[Floats, Described(_MAP, "1", "{analysis}, not squared")]
    b_critical: Annotated[Floats, Described(_MAP, "1", "critical value of b")]
    p_value: Annotated[Floats, Described(_MAP, "1", "p-value")]
    mask: Annotated[Booleans, Described(_MAP, None, "significant")]
    phase: Annotated[Floats, Described(_MAP, "rad", "phase of the polyspectrum")]
    polyspectrum: Annotated[Complexes, Described(_MAP, POLYSPECTRUM_UNIT, "polyspectrum")]
    frequencies: Annotated[Floats, Described(("frequencies",), "Hz", "frequency")]
    power: Annotated[
        Floats, Described((CHANNEL, "frequencies"), POWER_UNIT, "power spectral density")
    ]
    spectrogram: Annotated[
        Floats,
        Described(
            ("frequencies", "spectrogram_time"),
            POWER_UNIT,
            "power spectral density of the first signal",
        ),
    ]
    spectrogram_time: Annotated[Floats, Described(("spectrogram_time",), "s", "time")]
    f_sum: Annotated[Floats, Described(("f_sum",), "Hz", "sum frequency")]
    summed_b2: Annotated[Floats, Described(_SUMS, "1", "mean of b squared")]
    summed_b2_significant: Annotated[Floats, Described(_SUMS, "1", "mean of significant b squared")]
    summed_bins: Annotated[Integers, Described(_SUMS, None, "bins in each mean")]
    envelope_frequencies: Annotated[
        Floats | None, Described(_ENVELOPE, "Hz", "frequency of the envelope")
    ] = None
    envelope_spectrum: Annotated[
        Floats | None, Described(_ENVELOPE, "1", "amplitude spectrum of the relative envelope")
    ] = None
    envelope_weights: Annotated[
        Floats | None, Described(_SPECTRUM, "1", "weight in the band of the envelope")
    ] = None
    transfer: Annotated[Floats | None, Described(_SPECTRUM, "m²/Hz/s", "energy transfer")] = None
    transfer_error: Annotated[
        Floats | None, Described(_SPECTRUM, "m²/Hz/s", "half width of the transfer's 95% interval")
    ] = None
    flux: Annotated[Floats | None, Described(_SPECTRUM, "m²/s", "energy flux")] = None
    flux_error: Annotated[
        Floats | None, Described(_SPECTRUM, "m²/s", "half width of the flux's 95% interval")
    ] = None
    parameters: Parameters
    summary: Summary
    warnings: tuple[str, ...]
    units: tuple[str | None, ...] = ()
    input_sha256: str
    version: str = __version__

    def __repr__(self) -> str:
        summary = self.summary
        return (
            f"<bicoh.Result {self.parameters.analysis} {self.b.shape}: {summary.bins_significant} "
            f"of {summary.bins_tested} bins significant, peaks: {summary.peaks_found}, "
            f"verdict: {summary.verdict}>"
        )

    def _repr_html_(self) -> str:
        from bicoh._report.notebook import result_html

        return result_html(self)

    def methods(self) -> str:
        """Describe how this result was computed, as a paragraph for a methods section."""
        from bicoh._report.methods import methods

        return methods(self)

    def plot(
        self,
        *,
        f1_range: tuple[float, float] | None = None,
        f2_range: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw an overview for diagnosis, and return the Matplotlib figure.

        It shows the verdict, the spectrogram, the power spectrum, b, b_critical, the significant
        bins and the peaks. For a figure in a publication, use `plot_map`.

        Args:
            f1_range, f2_range: The part of the maps to show, as (low, high) in Hz.
        """
        from bicoh._plots import draw

        return draw(self, f1_range=f1_range, f2_range=f2_range)

    def plot_map(
        self,
        kind: MapKind = "b",
        ax: "Axes | None" = None,
        *,
        f1_range: tuple[float, float] | None = None,
        f2_range: tuple[float, float] | None = None,
        f3: float | None = None,
        time: float | None = None,
        vmin: float | None = None,
        vmax: float | None = None,
        cmap: "str | Colormap | None" = None,
        outline: bool | str = False,
        peaks: bool = False,
        colorbar: bool = True,
    ) -> "Axes":
        """Draw one map in the current Matplotlib style, and return the axes.

        A result with only one axis, such as a coherence, is drawn as a curve.

        Args:
            kind: What to draw: "b"; "b2" (b squared); "filtered" (b in the significant bins only);
                "b_critical"; "p_value"; "phase"; or "real", "imag" or "magnitude" of the
                polyspectrum.
            ax: The axes to draw on. Default: those of a new pyplot figure. The data coordinates
                are Hz and seconds, even if the tick labels show another unit, such as kHz.
            f1_range, f2_range: The part to show, as (low, high) in Hz.
            f3, time: The slice to show, in Hz and seconds. Default: that of the main peak.
            vmin, vmax: The ends of the colour scale, or of the vertical axis of a curve.
            cmap: The colour map. Default: a cyclic one for the phase, a diverging one for "real"
                and "imag", reversed viridis for "p_value", and otherwise that of the style.
            outline: Draw a line around the significant bins. Give True or a Matplotlib colour.
            peaks: Mark coupled peaks with a circle, steady peaks with a square, and artefacts with
                a triangle. Draw a frame around each band.
            colorbar: Add a colour bar beside the axes.
        """
        from bicoh._plots import panels

        return panels.plot_map(
            self,
            kind,
            ax,
            f1_range=f1_range,
            f2_range=f2_range,
            f3=f3,
            time=time,
            vmin=vmin,
            vmax=vmax,
            cmap=cmap,
            outline=outline,
            peaks=peaks,
            colorbar=colorbar,
        )

    def plot_summed(
        self,
        ax: "Axes | None" = None,
        *,
        f_range: tuple[float, float] | None = None,
        time: float | None = None,
        vmin: float | None = None,
        vmax: float | None = None,
    ) -> "Axes":
        """Draw `summed_b2` and `summed_b2_significant` against the sum frequency.

        `f_range` is the part to show, as (low, high) in Hz. The other options and the return value
        are those of `plot_map`.
        """
        from bicoh._plots import curve_panels

        return curve_panels.plot_summed(self, ax, f_range=f_range, time=time, vmin=vmin, vmax=vmax)

    def plot_power(
        self,
        ax: "Axes | None" = None,
        *,
        f_range: tuple[float, float] | None = None,
        vmin: float | None = None,
        vmax: float | None = None,
    ) -> "Axes":
        """Draw the power spectral density of each signal, in unit²/Hz on a logarithmic scale.

        `f_range` is the part to show, as (low, high) in Hz. The other options and the return value
        are those of `plot_map`.
        """
        from bicoh._plots import curve_panels

        return curve_panels.plot_power(self, ax, f_range=f_range, vmin=vmin, vmax=vmax)

    def plot_envelope(
        self,
        ax: "Axes | None" = None,
        *,
        f_range: tuple[float, float] | None = None,
        vmin: float | None = None,
        vmax: float | None = None,
    ) -> "Axes":
        """Draw `envelope_spectrum`, and mark the first families. See `plot_power` for options."""
        from bicoh._plots import curve_panels

        return curve_panels.plot_envelope(self, ax, f_range=f_range, vmin=vmin, vmax=vmax)

    def plot_transfer(
        self,
        kind: Literal["transfer", "flux"] = "transfer",
        ax: "Axes | None" = None,
        *,
        f_range: tuple[float, float] | None = None,
        vmin: float | None = None,
        vmax: float | None = None,
    ) -> "Axes":
        """Draw `transfer` or `flux` with its 95% interval. See `plot_power` for the options."""
        from bicoh._plots import curve_panels

        return curve_panels.plot_transfer(self, kind, ax, f_range=f_range, vmin=vmin, vmax=vmax)

    def plot_time(
        self,
        ax: "Axes | None" = None,
        *,
        f1_range: tuple[float, float] | None = None,
        f2_range: tuple[float, float] | None = None,
        f3: float | None = None,
        vmin: float | None = None,
        vmax: float | None = None,
    ) -> "Axes":
        """Draw b and b_critical against time, at the main peak within the ranges.

        A range such as (250, 250) chooses the bin nearest to that frequency. The other options and
        the return value are those of `plot_map`.
        """
        from bicoh._plots import curve_panels

        return curve_panels.plot_time(
            self, ax, f1_range=f1_range, f2_range=f2_range, f3=f3, vmin=vmin, vmax=vmax
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Density:
    """The distribution of b in one bin under the null hypothesis, and the measured values there.

    Attributes:
        time, f1, f2, f3: The position of the bin, in seconds and Hz. None if the result does not
            have that axis.
        b, b_critical, p_value: As in the result. The last two are None with null="none".
        grid: Values of b in ascending order, shape (points,).
        density: The probability density ρ(b) at those values, from the exact null distribution.
        walk: The measured walk in the complex plane, shape (at most 2001, 2). The columns are the
            real and imaginary parts of the cumulative sum of the bin's terms over segments (for
            wavelets, over time steps). It starts at the origin, and is scaled so that it ends at
            distance b.
    """

    time: float | None = None
    f1: float
    f2: float | None = None
    f3: float | None = None
    b: float
    b_critical: float | None
    p_value: float | None
    grid: Floats
    density: Floats
    walk: Floats
