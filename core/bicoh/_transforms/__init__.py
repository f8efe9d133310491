"""The transform: from samples to complex coefficients, their times and their dependence."""

from typing import Protocol

from bicoh._model.arrays import Booleans, Floats, Integers, Rows
from bicoh._planning.domain import Bins
from bicoh._planning.plan import Plan
from bicoh._planning.wavelet import WaveletPlan
from bicoh._transforms.coefficients import Coefficients
from bicoh._transforms.stft import ShortTimeFourier
from bicoh._transforms.wavelet import Wavelet


class Sampled(Protocol):
    """Coefficients that share their times."""

    @property
    def coefficients(self) -> Coefficients: ...

    def hertz(self, rows: Integers) -> Floats:
        """The frequency of some rows of the coefficients."""


class Layer(Sampled, Protocol):
    """Such coefficients, and the dependence that the transform causes in them."""

    @property
    def overlapping_lags(self) -> int:
        """With how many later segments each one shares samples."""

    def overlap(self, rows: Rows) -> Floats:
        """For some bins, by how much shared samples multiply the walk's mean square length."""

    def aligned_overlap(self, rows: Rows) -> Floats:
        """What that would be if overlapping steps always pointed the same way, as a pulse's do."""

    def biases(self, rows: Rows) -> dict[str, Floats]:
        """By cause, how much the transform's own faults may add to the mean square length."""

    def steepness_bias(self, rows: Rows) -> Floats:
        """The same for the leakage of a very steep spectrum, which only the strict test takes."""

    def is_real(self, rows: Rows) -> Booleans:
        """Whether all factors are real numbers, so that the walk stays on one line."""


class Transform(Protocol):
    """The transform of one map. It does not change, so threads may share it."""

    def layer(self, bins: Bins) -> tuple[Layer, Rows]:
        """The coefficients for one of the plan's groups of bins, and the bins' rows in them."""

    def leaks(self, bins: Bins) -> dict[str, Floats]:
        """For any bins: by cause, how much spectral leakage may add to the mean square length."""

    @property
    def fourier(self) -> ShortTimeFourier:
        """The same samples' spectra, for the power spectrum and for signs of faults."""


def transform_of(plan: Plan, window: int | None, threads: int = 1) -> Transform:
    """Of one time window, or with None of the whole time range."""
    if isinstance(plan, WaveletPlan):
        return Wavelet(plan, window)
    return ShortTimeFourier(plan, window, threads)
