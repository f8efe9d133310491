"""The power spectrum and spectrogram that a map is read beside."""

from typing import Any

import numpy as np

from bicoh._model.arrays import Floats
from bicoh._planning.plan import SPECTROGRAM_COLUMNS, Plan
from bicoh._transforms.coefficients import Coefficients, to_unit
from bicoh._transforms.stft.kernels import add_squares


def power_spectra(plan: Plan, whole: Coefficients, taper: Floats) -> dict[str, Any]:
    """Densities in unit²/Hz, as Welch's method gives them: one-sided for real signals."""
    density = np.full(whole.frequencies, taper.sum() ** 2 / np.sum(taper * taper) / plan.fs)
    if not plan.parameters.iq:
        density[1 : (len(taper) + 1) // 2] *= 2
    power = whole.powers.reshape(len(plan.signals), -1) * (density / max(whole.count, 1))
    spectrogram, times = _spectrogram(plan, whole, density)
    for values, exponent in zip(
        [spectrogram, *power], [whole.exponents[0], *whole.exponents], strict=True
    ):
        to_unit(values, 2 * exponent)
    return {
        "frequencies": plan.domain.grid.hertz(np.arange(whole.frequencies)),
        "power": power[0] if len(power) == 1 else power,
        "spectrogram": spectrogram,
        "spectrogram_time": times,
    }


def _spectrogram(plan: Plan, whole: Coefficients, density: Floats) -> tuple[Floats, Floats]:
    """Mean density of the first signal over each column's segments, of any trial."""
    layout = plan.segmentation
    longest = max(range(len(layout.spans)), key=lambda trial: len(layout.spans[trial]))
    slots = (len(layout.spans[longest]) - layout.nperseg) // layout.hop + 1
    stride = -(-slots // SPECTROGRAM_COLUMNS)
    offsets = np.concatenate(
        [starts - span.start for starts, span in zip(whole.starts, layout.spans, strict=True)]
    )
    columns = offsets // (layout.hop * stride)
    first_slots = np.arange(columns.max(initial=0) + 1) * stride
    sums = np.zeros((whole.frequencies, len(first_slots)))
    counts = np.bincount(columns, minlength=len(first_slots))
    sums[:, counts == 0] = np.nan
    add_squares(whole.planes, columns, density, 1 / counts[columns], sums)
    middles = (first_slots + np.minimum(first_slots + stride, slots) - 1) / 2
    samples = layout.spans[longest].start + middles * layout.hop + layout.nperseg / 2
    # After a jump in time, segments start afresh and so lie off the slots.
    samples += np.bincount(columns, offsets % layout.hop, len(counts)) / np.maximum(counts, 1)
    return sums, layout.timelines[longest].time_at(samples)
