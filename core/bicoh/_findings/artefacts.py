"""Faults of a recording that lock phases with no coupling in what was measured."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from bicoh._findings.maps import Candidates
from bicoh._model.arrays import Booleans
from bicoh._nulls.phase_memory import Lags
from bicoh._planning.plan import Plan
from bicoh._transforms import Transform
from bicoh._transforms.stft.leakage import MAIN_LOBE, steadiness

# Noise is this steady about once in 400 tries, times the overlap.
_STEADY = 6.0
_LOOP_ROWS = 12
# A loop that is no whole number of hops long leaves segments up to half a hop out of step.
_LOOP_COHERENCE = 0.5


class Artefact(NamedTuple):
    explains: Booleans
    warning: str


def find_artefacts(
    plan: Plan, bins: Candidates, is_steady: Booleans, transform: Callable[[int], Transform]
) -> Iterator[Artefact]:
    """Each fault is looked for only if it could explain some bin, in the strongest one's map."""

    def map_of(chosen: Booleans) -> Transform:
        return transform(int(bins["window"][chosen][bins["p_value"][chosen].argmin()]))

    rows = plan.domain.bins_at(bins["cell"].astype(np.int64)).grid_rows
    at_nyquist = rows[-1] >= plan.domain.grid.row_at(plan.fs / 2) - MAIN_LOBE
    if at_nyquist.any() and _has_tone_at_nyquist(plan, map_of(at_nyquist)):
        yield Artefact(
            at_nyquist,
            f"The signal has a steady tone at Nyquist, {plan.fs / 2:.6g} Hz, as an interleaved "
            "digitiser makes. That locks all frequencies whose sum is Nyquist, so those peaks are "
            "marked as artefacts.",
        )
    if is_steady.any() and (seconds := _loop_seconds(plan, map_of(is_steady))):
        yield Artefact(
            is_steady,
            f"The recording repeats itself after about {seconds:.4g} s, as a loop does. Repeats "
            "make chance look like coupling, so those peaks are marked as artefacts. Analyse one "
            "pass: use start and stop.",
        )


def _has_tone_at_nyquist(plan: Plan, transform: Transform) -> bool:
    spectra = transform.coefficients
    (values,) = spectra.values(np.array([(plan.domain.signals[-1] + 1) * spectra.frequencies - 1]))
    # The tone's sign alternates from sample to sample, and may change between trials.
    values *= 1 - 2 * (np.concatenate(spectra.starts) % 2)
    trials = np.split(values, np.cumsum([len(starts) for starts in spectra.starts[:-1]]))
    in_trials = [float(steadiness(trial)) for trial in trials if len(trial)]
    by_chance = max(transform.overlapping_lags + 1, 2) / 2
    return max(float(np.mean(in_trials)), float(steadiness(values))) > 2 * _STEADY * by_chance


def _loop_seconds(plan: Plan, transform: Transform) -> float | None:
    """The first lag at which most frequencies regain a phase that they had lost."""
    spectra, first = transform.coefficients, transform.overlapping_lags + 1
    lags, powers = Lags(plan, spectra), spectra.powers[: spectra.frequencies]
    # The stronger half, since a stop band only repeats what leaks into it.
    strong = np.flatnonzero(powers >= np.median(powers))
    values = lags.values(strong[np.linspace(0, len(strong) - 1, _LOOP_ROWS).astype(np.int64)])
    sizes = abs(values)
    sums, reaches, squares = np.split(abs(lags.sums(np.r_[values, sizes, sizes**2]))[:, first:], 3)
    # Where no segments pair up, the sums hold only the FFT's rounding.
    paired = lags.pairs[first:] > _STEADY
    repeats = paired & (sums > _LOOP_COHERENCE * reaches) & (sums**2 > _STEADY * squares)
    shares = repeats.mean(axis=0)
    if not (len(shares) and shares[0] < 0.25 and shares.max() > 0.75):
        return None
    lag = int((shares > 0.75).argmax())
    lag += int(np.median(sums / np.maximum(reaches, 1e-300), axis=0)[lag : lag + first].argmax())
    return (first + lag) * spectra.hop / plan.fs
