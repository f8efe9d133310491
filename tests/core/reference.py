"""The method's equations as plain loops, one bin at a time."""

import itertools

import numpy as np
from scipy import signal


def spectra(x, nperseg, overlap=0.5, window="hann", detrend="linear"):
    """Shape (segments, frequencies); segments that hold a NaN are left out."""
    taper = signal.get_window(window, nperseg)
    rows = []
    for start in range(0, len(x) - nperseg + 1, nperseg - int(overlap * nperseg)):
        segment = x[start : start + nperseg]
        if not np.isnan(segment).any():
            segment = segment if detrend == "none" else signal.detrend(segment, type=detrend)
            transform = np.fft.fft if np.iscomplexobj(x) else np.fft.rfft
            rows.append(transform(taper * segment) / taper.sum())
    return np.array(rows)


def factors_at(all_spectra, bins):
    return [X[:, k] for X, k in zip(all_spectra, [*bins, sum(bins)], strict=True)]


def products(factors):
    return np.prod(factors[:-1], axis=0) * factors[-1].conj()


def denominator(factors, normalization="kim_powers"):
    sizes, order = np.abs(factors), len(factors)
    if normalization == "kim_powers":
        return np.sqrt(np.sum(sizes[:-1].prod(axis=0) ** 2) * np.sum(sizes[-1] ** 2))
    if normalization == "haubrich":
        return sizes.shape[1] * np.sqrt(np.mean(sizes**2, axis=1).prod())
    if normalization == "hagihira":
        return sizes.prod(axis=0).sum()
    return np.sum(sizes**order, axis=1).prod() ** (1 / order)


def each_bin(result, ordered=True):
    """The index into a map and the integer frequencies (k1, k2, …) of each bin of the domain."""
    axes = [axis for axis in (result.f3, result.f2, result.f1) if axis is not None]
    numbers = [np.rint(axis / result.summary.frequency_resolution).astype(int) for axis in axes]
    for index in itertools.product(*(range(len(axis)) for axis in axes)):
        bins = [axis[i] for axis, i in zip(numbers, index, strict=True)]
        highest = (result.parameters.nperseg - result.parameters.iq) // 2
        if 0 < abs(sum(bins)) <= highest and all(bins) and (not ordered or bins == sorted(bins)):
            yield index, bins[::-1]


def assert_matches_loop(result, all_spectra, ordered=True, window=None):
    pick = (lambda array: array) if window is None else (lambda array: array[window])
    b = np.full(pick(result.b).shape, np.nan)
    polyspectrum = np.full(b.shape, complex(np.nan, np.nan))
    for index, bins in each_bin(result, ordered):
        factors = factors_at(all_spectra, bins)
        polyspectrum[index] = products(factors).mean()
        scale = denominator(factors, result.parameters.normalization)
        b[index] = abs(products(factors).sum()) / scale
    np.testing.assert_allclose(pick(result.b), b, atol=1e-10)
    np.testing.assert_allclose(pick(result.polyspectrum), polyspectrum, rtol=1e-7)
    turns = np.exp(1j * np.nan_to_num(pick(result.phase) - np.angle(polyspectrum)))
    np.testing.assert_allclose(turns, 1, atol=1e-7)
    assert np.array_equal(np.isnan(pick(result.p_value)), np.isnan(b))
