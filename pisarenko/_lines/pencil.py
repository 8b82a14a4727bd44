"""The decaying tones in one neighbourhood of a spectrum, by a small matrix pencil.

It is ESPRIT in the space of a few beams (Zoltowski, Haardt and Mathews 1996), so its size is
that of the neighbourhood and not of the record. A beam is two bins wide.
"""

import numpy as np

from .._checks import Array


def directions_in(values: Array, beams: int) -> tuple[Array, Array]:
    """Sliding transforms at the lowest frequencies, as orthogonal columns, and their energies."""
    width = (len(values) + 1) // 2
    turn = np.exp(-2j * np.pi / width * (np.arange(len(values)) % width))
    turns = np.vander(turn, beams + 1, increasing=True)
    turns = np.concatenate([turns[:, :0:-1].conj(), turns], axis=1)
    sums = np.zeros((len(values) + 1, turns.shape[1]), complex)
    np.cumsum(values[:, None] * turns, axis=0, out=sums[1:])
    sliding = (sums[width:] - sums[:-width]) * turns[: len(sums) - width].conj()
    energies, vectors = np.linalg.eigh(sliding.conj().T @ sliding)
    return sliding @ vectors[:, ::-1], energies[::-1] / (width * len(sliding))


def exponents_of(columns: Array) -> Array:
    """Of the exponentials that span the columns, per sample."""
    columns = columns / (np.linalg.norm(columns, axis=0) + 1e-300)
    earlier = columns[:-1].conj().T  # they are orthogonal, so the normal equations lose nothing
    shift = np.linalg.lstsq(earlier @ columns[:-1], earlier @ columns[1:], rcond=None)[0]
    return np.log(np.linalg.eigvals(shift) + 1e-300)
