"""Whether short pieces hold lines that are not those of the whole, as in a song or a speech."""

import numpy as np

from .._checks import Array
from .._kernels import transforms
from .._lines.lines import wrapped
from .._lines.spectrum import periodogram
from .._model.levels import hann
from .._model.record import Record
from .._model.thresholds import FEWEST_FOR_FLOOR, LOBE_BINS, NEAR_BINS, NEGLIGIBLE
from .._model.waves import joined
from .._survey.floor import evidence, floors_beside
from .._survey.noise_map import FRAMES
from .humps import NOTABLE_SHARE

# Samples: about the 50 ms of audio for which a voice holds its pitch.
LONGEST_PIECE = 2048
# A record is cut into at least so many pieces.
FEWEST_PIECES = 16
# The spectra of pieces of noise overlap that of their sum by 0.89, and those of one note by more.
LEAST_OVERLAP = 0.75
# One or two pieces with a line of their own may be chance, or a single brief tone.
FEWEST_WITH_LINES = 3


def _pieces_of(rows: Array) -> Array:
    """As many as the noise map has frames at the most, tapered. A short record has none."""
    size = min(LONGEST_PIECE, rows.shape[1] // FEWEST_PIECES)
    if size < FEWEST_FOR_FLOOR:
        return np.empty((0, FEWEST_FOR_FLOOR))
    rows = rows[:, : rows.shape[1] // size * size].reshape(len(rows), -1, size)
    rows = np.nan_to_num(rows[:, :: 1 + rows.shape[1] // FRAMES])
    pieces = joined(rows.reshape(len(rows), -1)).reshape(-1, size)
    pieces /= np.abs(rows).max() or 1.0
    return (pieces - pieces.mean(axis=1, keepdims=True)) * hann(size)


def _overlap(pieces: Array) -> float:
    """How much each piece's spectrum has in common with that of all, by Bhattacharyya's measure."""
    forward, _ = transforms(pieces)
    power = np.abs(forward(pieces)) ** 2
    shared = np.sqrt(power * power.sum(axis=0)).sum(axis=1) @ np.sqrt(power.sum(axis=1))
    return float(shared / (power.sum() + 1e-100) ** 1.5)


def _has_line(piece: Array, penalty: float) -> bool:
    """Whether one of its highest points, away from 0, stands out as a tone would have to."""
    spectrum = periodogram(piece, len(piece), 1e-300)
    points = np.argsort(spectrum.power)[-NEAR_BINS:]
    lobe = LOBE_BINS / len(piece)
    points = points[np.abs(wrapped(points / spectrum.size)) > 2 * lobe]
    places = points / spectrum.size
    levels, bins = floors_beside(spectrum, places - lobe, places + lobe)
    ratios = np.maximum(spectrum.power[points] / levels, 1)
    return bool((evidence(ratios, 1.0, bins) > penalty).any())


def _hold_lines(pieces: Array, penalty: float) -> bool:
    """Whether a few of the loud ones do. Noise has a line in fewer than one of a hundred."""
    energies = (np.abs(pieces) ** 2).sum(axis=1)
    loudest = np.argsort(-energies)[: 2 * FEWEST_PIECES]
    loud = pieces[loudest[energies[loudest] > NEGLIGIBLE * energies.max(initial=0)]]
    return sum(_has_line(piece, penalty) for piece in loud) >= FEWEST_WITH_LINES


def has_passing_tones(record: Record, residual: Array, share: float, *, is_exact: bool) -> bool:
    """Either the list has left them in a residual that has nearly all of the power, by this
    `share`, or it is not exact and the pieces have little in common."""
    if share > 1 - NOTABLE_SHARE:
        return _hold_lines(_pieces_of(residual), record.penalties.tone)
    if is_exact and share < NOTABLE_SHARE:
        return False
    pieces = _pieces_of(record.rows)
    if not len(pieces) or _overlap(pieces) > LEAST_OVERLAP:
        return False
    return _hold_lines(_pieces_of(residual) if is_exact else pieces, record.penalties.tone)
