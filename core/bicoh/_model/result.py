"""What an analysis returns."""

from dataclasses import dataclass, fields
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bicoh._model.arrays import Booleans, Complexes, Floats, Integers
from bicoh._model.parameters import Parameters
from bicoh._model.summary import Summary
from bicoh._version import __version__

if TYPE_CHECKING:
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
        frequencies: Axis of `power` and `spectrogram` in Hz, from 0.
        power: One-sided power spectral density in unit²/Hz over the whole time range:
            shape (frequencies,), or (channels, frequencies) for different signals.
        spectrogram: That density for the first signal, shape (frequencies, spectrogram_time).
            Segments are averaged down to at most 512 columns; a gap is NaN.
        spectrogram_time: Centres of those columns in seconds.
        f_sum: Axis of the summed curves in Hz. With time windows they are (time, f_sum).
        summed_b2: Mean of b² over the bins that share a sum frequency.
        summed_b2_significant: The same mean, with bins that are not significant counted as 0.
        summed_bins: The number of bins in each mean.
        input_sha256: Digest of the analysed samples, as little-endian float64.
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

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Every array that this result has, by name."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def save(self, path: str | PathLike[str]) -> None:
        """Write .npz (which `bicoh.load` opens), .mat, .json, or the peaks as .csv."""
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
