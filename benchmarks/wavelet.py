"""Wavelets and the antisymmetrised product: peers, cost, memory, and rows of docs/calibration.md.

python -m benchmarks.wavelet        (about five minutes)
"""

import resource
import sys
import time
import warnings
from functools import partial

import numpy as np

import bicoh
from benchmarks import uncoupled
from benchmarks.tables import publish, show

FS, SIGNALS = uncoupled.FS, 20
WAVELET = {"fs": FS, "transform": "wavelet", "threads": 1}
ANTISYMMETRIC = {"fs": FS, "channels": [0, 1, 1], "antisymmetrize": True, "threads": 1}


def triad(rng):
    return bicoh.simulate("triad", bursts=0, seed=int(rng.integers(2**31)))[0].values


# Each gives two signals, which bursts strike at once.
NOISES = {
    "white": partial(uncoupled.white, channels=2),
    "red": lambda rng: np.array([uncoupled.red(rng), uncoupled.red(rng)]),
    "bursty": partial(uncoupled.bursty, channels=2),
    "short bursts": partial(uncoupled.bursty, channels=2, width=0.03, count=8),
    "twins": lambda rng: np.array([uncoupled.twin(rng, triad(rng)) for _ in range(2)]),
}
# How the two are mixed, the options, and the number of signals.
ANALYSES = {
    "wavelet bicoherence": ([[1, 0]], WAVELET, SIGNALS),
    "wavelet cross-bicoherence": (np.eye(2), WAVELET | {"channels": [0, 1, 1]}, SIGNALS // 2),
    "wavelet coherence": (np.eye(2), WAVELET | {"analysis": "coherence"}, 5 * SIGNALS),
    "antisymmetrised": ([[1, 0.6], [0.5, 1]], ANTISYMMETRIC | {"nperseg": 256}, 6 * SIGNALS),
}


def calibration_rows():
    for name, (mixing, options, count) in ANALYSES.items():
        for noise, make in NOISES.items():
            rng = np.random.default_rng(list(f"{name} {noise}".encode()))
            found = [bicoh.analyze(mixing @ make(rng), **options).summary for _ in range(count)]
            flagged = np.mean([each.bins_significant / each.bins_tested for each in found])
            wrong = sum(each.verdict == "coupled" for each in found)
            yield name, noise, f"{flagged:.2%}", f"{wrong} of {count}"


def against_pycwt(x):
    """It takes every sample and the exact sum frequency, so b differs by a part of its noise."""
    import pycwt

    ours, morlet = bicoh.bicoherence(x, **WAVELET), pycwt.Morlet(7)
    edge, theirs = round(2.8 * 7 / (2 * np.pi * ours.f2[0]) * FS), np.full(ours.b.shape, np.nan)
    for row, column in np.argwhere(np.isfinite(ours.b))[::20]:
        f1, f2 = ours.f1[column], ours.f2[row]
        periods = morlet.flambda() * 7 / (2 * np.pi * np.array([f1, f2, f1 + f2]))
        a, b, c = pycwt.cwt(x, 1 / FS, wavelet=morlet, freqs=1 / periods)[0][:, edge:-edge]
        theirs[row, column] = abs(np.vdot(c, a * b)) / np.linalg.norm(a * b) / np.linalg.norm(c)
    return abs(ours.b - theirs)


def against_pybispectra(epochs):
    import pybispectra

    size, low, high = epochs.shape[-1], (1, 15), (16, 32)
    options = {"fs": size, "nperseg": size, "trials": True, "window": "boxcar", "detrend": "none"}
    options |= {"f1_range": high, "f2_range": low, "normalization": "hagihira"}
    ours = bicoh.analyze(epochs, **ANTISYMMETRIC | options)
    peer = pybispectra.PAC(np.fft.rfft(epochs), np.arange(size // 2 + 1.0), size, verbose=False)
    peer.compute(((0,), (1,)), f1s=low, f2s=high, antisym=True, norm=True)
    return abs(ours.b - peer.results.get_results()[0])


def peer_rows():
    rng = np.random.default_rng(0)
    for name, differences, limit in [
        ("wavelet bicoherence: pycwt", against_pycwt(triad(rng)[:16_384]), 0.03),
        (
            "antisymmetrised: pybispectra",
            against_pybispectra(rng.gamma(2, size=(60, 2, 128))),
            1e-5,
        ),
    ]:
        found = differences[np.isfinite(differences)]
        yield name, found.size, f"{np.median(found):.0e}", f"{found.max():.0e}"
        if not found.max() < limit:
            raise SystemExit(f"{name} disagrees.")


def seconds_a_bin(calls):
    """Each call returns its number of bins. They take turns, and the quickest run counts."""

    def once(call):
        began, bins = time.process_time(), call()
        return (time.process_time() - began) / bins

    return np.min([[once(call) for call in calls] for _ in range(4)], axis=0)


def cost_rows():
    from fastmoda.legacy_moda import bispec_wav_legacy

    def ours(x, **options):
        return bicoh.analyze(x, **options).summary.bins_tested

    def moda(x, low, high):
        options = {"fmin": low, "fmax": high, "f0": 7 / (2 * np.pi), "wavelet": "Morlet", "nv": 12}
        return np.isfinite(bispec_wav_legacy(x, x, FS, **options)[0]).sum()

    x = uncoupled.white(np.random.default_rng(0), 2)
    for size in (4096, 16_384):
        limits = bicoh.analyze(x[0, :size], **WAVELET).parameters.f2_range
        own, peer = seconds_a_bin(
            [partial(ours, x[0, :size], **WAVELET), partial(moda, x[0, :size], *limits)]
        )
        yield (
            f"fastmoda's bare map against the tested wavelet map, {size} samples",
            f"{peer / own:.1f}",
        )
    plain, both = seconds_a_bin(
        [partial(ours, x[0], fs=FS, threads=1), partial(ours, x, **ANTISYMMETRIC)]
    )
    yield "antisymmetrised against a real bicoherence", f"{both / plain:.2f}"


def memory():
    """Of the band with the most times. The other blocks are no larger, and would take minutes."""
    ranges = {"f1_range": (0.31 * FS, FS / 2), "f2_range": (0.05 * FS, FS / 2)}
    bicoh.bicoherence(np.random.default_rng(0).normal(size=3_000_000), **WAVELET, **ranges)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(f"A wavelet map of 3 million samples peaks at {peak / 2**20:.0f} MiB.\n", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    # First, while the peers are not loaded.
    memory()
    show(["peer", "bins compared", "median difference", "largest"], peer_rows())
    show(["time for each bin", "ratio"], cost_rows())
    publish("wavelet", show(["analysis", "signal", "flagged", "coupled"], calibration_rows()))
