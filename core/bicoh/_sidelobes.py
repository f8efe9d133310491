"""Frequencies that hold mostly what the window's side lobes bring from stronger ones.

The stop band of a filter is such a place. Side lobes come from a segment's edges, so all these
frequencies follow the same few samples there. Their phases are then locked to each other, and
what b they give belongs to the strong frequencies, or to none.
"""

import numpy as np
from scipy import ndimage

from bicoh._arrays import Floats, Integers
from bicoh._kernels import write_centre_powers
from bicoh._spectra import Spectra

_MOSTLY = 0.5
# A pulse or a ring-down may lie at an edge too, but it has no far stronger frequency beside it.
_MOST_OF_STRONGEST = 0.01


def leaked_shares(spectra: Spectra) -> Floats:
    """For each row, the share of its power that came through the side lobes.

    A second, Hann window takes that share away, and leaves a known part of the rest. The measure
    is noisy, so it counts only along a stretch of frequencies where it somewhere passes a half.
    """
    length, squares = len(spectra.taper), spectra.taper**2
    hann = np.sin(np.arange(length) * (np.pi / length)) ** 2
    kept = np.empty_like(spectra.powers)
    write_centre_powers(spectra.planes, length, kept)
    kept_if_own = spectra.powers * (np.sum(squares * hann**2) / np.sum(squares))
    shares = 1 - np.divide(kept, kept_if_own, out=np.ones_like(kept), where=~spectra.residue)
    shares = shares.reshape(-1, spectra.frequencies)
    powers = spectra.powers.reshape(shares.shape)
    shares[powers >= _MOST_OF_STRONGEST * powers[:, 1:].max(axis=1, keepdims=True)] = 0
    counted = shares > _MOSTLY
    if counted.any():
        counted = ndimage.binary_propagation(counted, [[1, 1, 1]], mask=shares > 0)
    return np.where(counted, shares, 0).ravel()


def locked_share(shares: Floats, rows: tuple[Integers, ...]) -> Floats:
    """For each bin, the most of b² that two leaked factors can give. One alone gives none."""
    largest = product = np.zeros(len(rows[0]))
    for row in rows:
        share = shares[row]
        product, largest = np.maximum(product, largest * share), np.maximum(largest, share)
    return product
