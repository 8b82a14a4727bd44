"""Mixes of the channels: their principal components, and those whose noise is white."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..._checks import Array
from ..._fit.joint import mixed
from ..._kernels import DIAGONAL_LOADING, ROUNDING
from ..._model.record import Record
from ..._model.tone import Model
from ..._model.waves import joined, rows_of


def principal_mixing(records: Sequence[Record], residual: Array) -> Array:
    """A row for each component, the strongest first. Dead channels and copies make none.

    Each channel counts by its own noise, which is the median of its spectrum. A strong tone then
    gathers in the first few components, and noise that all channels share leaves the others clear.
    """
    pairs = zip(records, residual, strict=True)
    spectra = (each.periodogram(joined(rows), each.least_level) for each, rows in pairs)
    scaling = np.diag([np.median(spectrum.power) ** -0.5 for spectrum in spectra])
    values = mixed(scaling, residual)
    powers, vectors = np.linalg.eigh(values @ values.conj().T)
    count = max(np.count_nonzero(powers > ROUNDING * powers[-1]), 1)
    return vectors[:, ::-1][:, :count].conj().T @ scaling


def components_of(records: Sequence[Record], mixing: Array) -> Iterator[Record]:
    """Each is as coarse as the rounding of its channels makes it."""
    bare = Model((), np.empty(0))
    samples = np.array([record.residual_of(bare) for record in records])
    resolutions = np.array([record.resolution for record in records])
    for weights in mixing:
        rows = rows_of(mixed(weights, samples), samples.shape[1])
        scale = float(np.abs(rows).max()) or 1.0
        rows[:, records[0].absent] = np.nan
        resolution = float(np.abs(weights) @ resolutions) / scale
        yield replace(records[0], rows=rows, scale=scale, resolution=resolution)


def whitening_of(residual: Array, weights: Array, least_level: float) -> Array:
    """The mixing that leaves independent noise of variance 1, as far as the samples can tell it."""
    values = mixed(np.eye(len(residual)), residual) * np.sqrt(weights)
    present = np.count_nonzero(weights)
    covariance = values @ values.conj().T / present + least_level * np.eye(len(values))
    scaling = np.diag(covariance.diagonal().real ** -0.5)
    if present < 2 * len(values):
        return scaling
    powers, vectors = np.linalg.eigh(scaling @ covariance @ scaling)
    return (vectors / np.sqrt(np.abs(powers) + DIAGONAL_LOADING)).conj().T @ scaling
