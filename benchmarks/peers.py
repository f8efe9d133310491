"""The paper case's map from other packages. Run alone, it checks our values against theirs.

python -m benchmarks.peers
"""

import os
from functools import partial

import bispectrosa
import numpy as np
import pybispectra
from meegkit.utils.coherence import polycoherence_2d
from scipy import signal
from spectrum._backend import get_backend
from spectrum.bicoherence import bicoherence as hosa_bicoherence

import bicoh
from benchmarks.tables import show

FS, NPERSEG = 2000, 512
STEP = FS / NPERSEG
# Each function returns b as we lay it out: f2 = 1 … 128 bins by f1 = 1 … 255 bins.
ROWS, COLUMNS = NPERSEG // 4, NPERSEG // 2 - 1


def meegkit(x):
    limits = {"flim1": (STEP / 2, FS / 4 + STEP / 2), "flim2": (STEP / 2, FS / 2)}
    options = {"nperseg": NPERSEG, "noverlap": NPERSEG // 2, "nfft": NPERSEG}
    options |= {"window": "hann", "detrend": "linear"}
    # Its default limits cover half of the domain, and wider ones need a channel axis.
    return abs(polycoherence_2d(x[None], FS, **limits, **options)[2][0])


def higher_spectrum(x, backend):
    os.environ["SPECTRUM_BACKEND"] = backend
    squared, _ = hosa_bicoherence(x, NPERSEG, signal.get_window("hann", NPERSEG), NPERSEG, 50)
    first = NPERSEG // 2 + 1
    return np.sqrt(abs(squared[first : first + ROWS, first : first + COLUMNS]))


def spectra_of(x):
    segments = np.lib.stride_tricks.sliding_window_view(x, NPERSEG)[:: NPERSEG // 2]
    window = signal.get_window("hann", NPERSEG)
    return np.fft.rfft(signal.detrend(segments) * (window / window.sum()))


def real_bispectrum(x):
    """bispectrosa gives no b, only the real part of the bispectrum: (k1, k2, values)."""
    return bispectrosa.raw_bispectrum(np.ascontiguousarray(spectra_of(x).T))


def pybispectra_map(x):
    # Its own transform uses the symmetric window, which would hide a difference in the formula.
    spectra = spectra_of(x)
    f = np.fft.rfftfreq(NPERSEG, 1 / FS)
    shape = pybispectra.WaveShape(spectra[:, None, :], f, FS, verbose=False)
    shape.compute(f1s=(f[1], f[ROWS]), f2s=(f[1], f[COLUMNS]))
    return abs(shape.results.get_results()[0])


# The function, and the options under which we compute the same b.
HAUBRICH = {"normalization": "haubrich", "detrend": "constant"}
PEERS = {
    "meegkit": (meegkit, {"normalization": "kim_powers"}),
    "higher-spectrum": (partial(higher_spectrum, backend="python"), HAUBRICH),
    "pybispectra": (pybispectra_map, {"normalization": "hagihira"}),
}
# Its wheel is pure Python. docs/performance.md says how to build its C core.
HAND_BUILT = "higher-spectrum with its C core"
if get_backend() == "c":
    PEERS[HAND_BUILT] = partial(higher_spectrum, backend="c"), HAUBRICH


def comparisons():
    x = bicoh.simulate(nonlinearity=0.6)[0].values
    for name, (peer, options) in PEERS.items():
        ours = bicoh.bicoherence(x, fs=FS, nperseg=NPERSEG, **options).b
        differences = abs(peer(x) - ours)[np.isfinite(ours)]
        largest = differences.max()
        yield name, f"`{options['normalization']}`", differences.size, f"{largest:.0e}"
        if not largest < 1e-5:
            raise SystemExit(f"{name} disagrees.")
    k1, k2, theirs = real_bispectrum(x)
    ours = bicoh.bicoherence(x, fs=FS, nperseg=NPERSEG).polyspectrum[k2 - 1, k1 - 1]
    largest = (abs(theirs - ours.real) / abs(ours)).max()
    yield "bispectrosa", "none: the real part of `polyspectrum`", len(ours), f"{largest:.0e}"
    if not largest < 1e-9:
        raise SystemExit("bispectrosa disagrees.")


if __name__ == "__main__":
    show(["peer", "our normalization", "bins compared", "largest difference"], comparisons())
