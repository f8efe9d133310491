"""Faults of a recording that lock phases with no coupling in what was measured."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from bicoh._findings.fine_spectra import FineSpectrum
from bicoh._findings.maps import Candidates
from bicoh._findings.rounding import in_rounding_error
from bicoh._model.arrays import Booleans, Floats
from bicoh._nulls.phase_memory import Lags
from bicoh._planning.plan import Plan
from bicoh._transforms import Transform
from bicoh._transforms.stft import ShortTimeFourier
from bicoh._transforms.stft.leakage import MAIN_LOBE, steadiness

# Noise is this steady about once in 400 tries, times the overlap.
_STEADY = 6.0
_LOOP_ROWS = 12
# The rise in coherence that marks a repeat. One that is no whole number of hops away gives less
# than 1, and a lost phase still leaves about 0.4 where the loop is short.
_REGAINED = 0.35
# A machine or a heart also resembles itself at lags below this share of a repeat, and a loop does
# not. Loops of noise had a correlation of up to 0.14 there, and damaged bearings at least 0.31.
_WITHIN_LOOP, _RHYTHMIC = 0.45, 0.2
# A copy has this correlation even if what is copied has a rhythm. Real bearings reached 0.72.
_COPIED = 0.8


class Artefact(NamedTuple):
    explains: Booleans
    warning: str


def find_artefacts(
    plan: Plan, bins: Candidates, is_steady: Booleans, transform: Callable[[int], Transform]
) -> Iterator[Artefact]:
    """Each fault is looked for only if it could explain some bin, in the strongest one's map."""

    def map_of(chosen: Booleans) -> Transform:
        return transform(int(bins["window"][chosen][bins["p_value"][chosen].argmin()]))

    if (rounded := in_rounding_error(plan, bins, transform)).any():
        yield Artefact(
            rounded,
            "At some frequencies, the signal holds no more than the rounding error of its samples. "
            "This error follows the signal, and so looks coupled. The peaks at these frequencies "
            "are marked as artefacts.",
        )
    seconds = _loop_seconds(map_of(is_steady).fourier) if is_steady.any() else None
    if seconds and not _is_rhythm(FineSpectrum(plan, 0), seconds):
        yield Artefact(
            is_steady,
            f"The recording repeats itself after about {seconds:.4g} s. It may be a loop, or come "
            "from a strictly periodic source. Repetition makes chance look like coupling, so the "
            "peaks that fail the strict test are marked as artefacts. If it is a loop, analyse "
            "only one period. If the source is periodic, use transform='stft' with an nperseg that "
            "holds several periods.",
        )
        # A loop has steady lines everywhere, which the other checks would mistake.
        return
    places = plan.domain.bins_at(bins["cell"].astype(np.int64))
    at_nyquist = places.grid_rows[-1] >= plan.domain.grid.row_at(plan.fs / 2) - MAIN_LOBE
    if plan.parameters.iq:
        # The digitiser shifts a complex signal by Nyquist, so the tone may be any factor.
        highest = abs(plan.domain.grid.hertz(places.grid_rows)).max(axis=0)
        at_nyquist = highest > plan.fs / 2 - (MAIN_LOBE + 0.25) * plan.domain.grid.resolution
    if at_nyquist.any() and _has_tone_at_nyquist(plan, map_of(at_nyquist).fourier):
        yield Artefact(
            at_nyquist,
            f"The signal has a steady tone at the Nyquist frequency, {plan.fs / 2:.6g} Hz. This is "
            "typical of an interleaved digitiser, in which two converters take samples in turn. "
            "Such a digitiser causes phase coupling with the Nyquist frequency, so the peaks that "
            "include this frequency are marked as artefacts.",
        )
    bias = map_of(is_steady).leaks(places).get("steepness", 0) if is_steady.any() else 0
    if (leaked := is_steady & (bias > 1)).any():
        yield Artefact(
            leaked,
            "The spectrum is so steep that its lowest frequencies leak into higher bins, which "
            "then look coupled. The peaks that this explains are marked as artefacts. Lengthen "
            "nperseg, or apply a high-pass filter, or analyse the differences between successive "
            "samples.",
        )


def _has_tone_at_nyquist(plan: Plan, transform: ShortTimeFourier) -> bool:
    spectra = transform.coefficients
    row = 0 if plan.parameters.iq else spectra.frequencies - 1
    (values,) = spectra.values(np.array([plan.domain.signals[-1] * spectra.frequencies + row]))
    # The tone's sign alternates from sample to sample, and may change between trials.
    values *= 1 - 2 * (np.concatenate(spectra.starts) % 2)
    trials = np.split(values, np.cumsum([len(starts) for starts in spectra.starts[:-1]]))
    in_trials = [float(steadiness(trial)) for trial in trials if len(trial)]
    by_chance = max(transform.overlapping_lags + 1, 2) / 2
    return max(float(np.mean(in_trials)), float(steadiness(values))) > 2 * _STEADY * by_chance


def _is_rhythm(spectrum: FineSpectrum, seconds: float) -> bool:
    """Whether a repeat after this time is that of a machine, and not of the recording."""
    is_rhythmic = spectrum.repetition(_WITHIN_LOOP * seconds) > _RHYTHMIC
    return is_rhythmic and spectrum.repetition(2 * seconds) < _COPIED


def _loop_seconds(transform: ShortTimeFourier) -> float | None:
    """The first lag at which most frequencies regain a phase that they had lost."""
    spectra, first = transform.coefficients, transform.overlapping_lags + 1
    lags, powers = Lags(transform.plan, transform), spectra.powers[: spectra.frequencies]
    # The stronger half, since a stop band only repeats what leaks into it.
    strong = np.flatnonzero(powers >= np.sort(powers)[len(powers) // 2])
    values = lags.values(strong[np.arange(_LOOP_ROWS) * (len(strong) - 1) // (_LOOP_ROWS - 1)])
    sizes: Floats = np.abs(values)
    both = abs(lags.sums(np.vstack([values, sizes], dtype=np.complex128))[:, first:])
    sums, reaches = both[:_LOOP_ROWS], both[_LOOP_ROWS:]
    # Where no segments pair up, the sums hold only the FFT's rounding.
    paired = lags.pairs[first:] > _STEADY
    coherence = _quantile(paired * sums / np.maximum(reaches, np.finfo(np.float64).tiny), 0.5)
    rises = coherence > coherence[:1] + _REGAINED
    if not rises.any():
        return None
    squares = abs(lags.sums(sizes**2))[:, first:]
    regained = np.flatnonzero(rises & (_quantile(sums**2 - _STEADY * squares, 0.25) > 0))
    if not len(regained):
        return None
    return (
        float(first + regained[0] + coherence[regained[0] :][:2].argmax())
        * spectra.hop
        / transform.plan.fs
    )


def _quantile(values: Floats, share: float) -> Floats:
    """Of each column. np.quantile takes many times as long for so few rows."""
    row, part = divmod(share * (len(values) - 1), 1)
    low, high = np.sort(values, axis=0)[int(row) : int(row) + 2]
    return np.asarray(low + part * (high - low))
