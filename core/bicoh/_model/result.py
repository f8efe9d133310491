"""What an analysis returns."""

from dataclasses import dataclass, fields
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bicoh._model.arrays import Booleans, Complexes, Floats, Integers
from bicoh._model.figure_options import MapKind
from bicoh._model.parameters import Parameters
from bicoh._model.summary import Summary
from bicoh._version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """A map of b with its significance. The arrays are read-only.

    A map has the axes (time, f3, f2, f1), less those that are None, so that
    `pcolormesh(f1, f2, b)` draws a bicoherence. Outside the domain, and where a frequency holds
    only rounding residue, maps are NaN and `mask` is False.

    Attributes:
        f1, f2, f3: Axes in Hz.
        time: Centres of the time windows in seconds.
        b: Bicoherence, coherence or tricoherence; not its square.
        b_critical: The b that random phases reach with probability `summary.p_threshold`.
        p_value: The probability that random phases give this b or more.
        mask: b >= b_critical.
        phase: Angle of the polyspectrum in radians.
        polyspectrum: Mean over segments of X(f1) Y(f2) conj(Z(f1 + f2)), or its like.
        frequencies: Axis of `power` and `spectrogram` in Hz: from 0, or for a complex signal
            from -fs / 2.
        power: Power spectral density in unit²/Hz over the whole time range, one-sided for real
            signals: shape (frequencies,), or (channels, frequencies) for different signals.
        spectrogram: That density for the first signal, shape (frequencies, spectrogram_time).
            Segments are averaged down to at most 512 columns; a gap is NaN.
        spectrogram_time: Centres of those columns in seconds.
        f_sum: Axis of the summed curves in Hz. With time windows they are (time, f_sum).
        summed_b2: Mean of b² over the bins that share a sum frequency.
        summed_b2_significant: The same mean, with bins that are not significant counted as 0.
        summed_bins: The number of bins in each mean.
        units: The physical unit of each different signal, or None where it is not known.
        input_sha256: Digest of the analysed samples, as little-endian float64 or complex128.
        version: The version of bicoh that computed it.
    """

    time: Floats | None = None
    f1: Floats
    f2: Floats | None = None
    f3: Floats | None = None
    b: Floats
    b_critical: Floats
    p_value: Floats
    mask: Booleans
    phase: Floats
    polyspectrum: Complexes
    frequencies: Floats
    power: Floats
    spectrogram: Floats
    spectrogram_time: Floats
    f_sum: Floats
    summed_b2: Floats
    summed_b2_significant: Floats
    summed_bins: Integers
    parameters: Parameters
    summary: Summary
    warnings: tuple[str, ...]
    units: tuple[str | None, ...] = ()
    input_sha256: str
    version: str = __version__

    def __post_init__(self) -> None:
        for array in self.arrays().values():
            array.flags.writeable = False

    def __repr__(self) -> str:
        summary = self.summary
        return (
            f"<bicoh.Result {self.parameters.analysis} {self.b.shape}: {summary.bins_significant} "
            f"of {summary.bins_tested} bins significant, peaks: {summary.peaks_found}, "
            f"verdict: {summary.verdict}>"
        )

    def _repr_html_(self) -> str:
        from bicoh._model.notebook import result_html

        return result_html(self)

    def methods(self) -> str:
        """How this result was computed, as a paragraph for the methods section of a paper."""
        from bicoh._model.methods import methods

        return methods(self)

    def to_xarray(self) -> Any:
        """An `xarray.Dataset` of the arrays, with coordinates and units. It needs xarray.

        The parameters, the verdict and the warnings are its attributes. The polyspectrum is split
        into `polyspectrum_real` and `polyspectrum_imag`, so that `to_netcdf` works.
        """
        from bicoh._export import labelled

        return labelled.to_xarray(self)

    def to_dataframe(self) -> Any:
        """A `pandas.DataFrame` with a row for each peak, and the fields of `Peak` as columns."""
        from bicoh._export import labelled

        return labelled.to_dataframe(self)

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Every array that this result has, by name."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def save(self, path: str | PathLike[str]) -> None:
        """Write .npz (which `bicoh.load` opens), .mat, .nc, .json, or the peaks as .csv."""
        from bicoh._export import save

        save(self, path)

    def plot(
        self,
        *,
        f1_range: tuple[float, float] | None = None,
        f2_range: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw the spectra, b, b_critical and the filtered map. The ranges zoom, in Hz."""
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
        """Draw one map in the current Matplotlib style. A result with one axis gives a curve.

        Args:
            kind: b; b2, its square; filtered, b in the significant bins; b_critical; p_value;
                phase; or the real, imag or magnitude of the polyspectrum.
            ax: Where to draw. Default: a new pyplot figure. Its coordinates are Hz and seconds.
            f1_range, f2_range: (low, high) in Hz.
            f3, time: The slice, in Hz and seconds. Default: that of the strongest peak.
            vmin, vmax: The ends of the colour scale, or of a curve's axis.
            cmap: Default: cyclic for the phase, diverging for signed values, else the style's.
            outline: Outline the significant bins. A Matplotlib colour may stand for True.
            peaks: Mark coupled peaks with a circle, steady ones with a square, and artefacts with
                a triangle.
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
        """Draw the mean b² against the sum frequency. The options are as for `plot_map`."""
        from bicoh._plots import panels

        return panels.plot_summed(self, ax, f_range=f_range, time=time, vmin=vmin, vmax=vmax)

    def plot_power(
        self,
        ax: "Axes | None" = None,
        *,
        f_range: tuple[float, float] | None = None,
        vmin: float | None = None,
        vmax: float | None = None,
    ) -> "Axes":
        """Draw the power spectral density of each signal. The options are as for `plot_map`."""
        from bicoh._plots import panels

        return panels.plot_power(self, ax, f_range=f_range, vmin=vmin, vmax=vmax)


@dataclass(frozen=True, kw_only=True, eq=False)
class Density:
    """The random-phase distribution of one bin, beside what was measured there.

    Attributes:
        time, f1, f2, f3: The bin, in seconds and Hz; None for an axis that the result lacks.
        b, b_critical, p_value: As in the result. The last two are None where null="none".
        grid: Values of b, ascending.
        density: ρ(b) on the grid, from the exact null.
        walk: Shape (points, 2): real and imaginary part of the running sum over segments, from
            the origin, scaled so that it ends at distance b. Thinned to at most 2001 points.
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
