"""The transform: from samples to complex coefficients, their times and their dependence."""

from typing import Any, Protocol

from bicoh._model.arrays import Booleans, Floats, Rows
from bicoh._planning.plan import Plan
from bicoh._transforms.coefficients import Coefficients
from bicoh._transforms.stft import ShortTimeFourier


class Transform(Protocol):
    """The transform of one map. It does not change, so threads may share it."""

    coefficients: Coefficients
    taper: Floats

    @property
    def leaked_shares(self) -> Floats:
        """For each row, the share of its power that leaked from far frequencies."""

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

    def power_spectra(self) -> dict[str, Any]:
        """The fields of a `Result` that hold the power spectrum and the spectrogram."""


def transform_of(plan: Plan, window: int | None, threads: int = 1) -> Transform:
    """Of one time window, or with None of the whole time range."""
    return ShortTimeFourier(plan, window, threads)
