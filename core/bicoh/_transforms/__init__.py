"""The transform: from samples to complex coefficients, their times and their dependence."""

from typing import Any, Protocol

from bicoh._model.arrays import Floats, Rows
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

    def variance_factor(self, rows: Rows) -> Floats:
        """For some bins, by how much the transform itself lengthens the mean square walk."""

    def power_spectra(self) -> dict[str, Any]:
        """The fields of a `Result` that hold the power spectrum and the spectrogram."""


def transform_of(plan: Plan, window: int | None) -> Transform:
    """Of one time window, or with None of the whole time range."""
    return ShortTimeFourier(plan, window)
