"""What holds much of the power but is no tone: a broad peak, or lines that come and go."""

import numpy as np

from .._checks import Array
from .._fit.record import Record
from .._kernels import transforms
from .._lines.spectrum import Spectrum, periodogram
from .._model.waves import joined
from .._results.tones import Hump
from .._survey.floor import floor_near

# A hump holds at least this share of the samples' power, at this many times the level beside it.
LEAST_SHARE, ABOVE_SIDES = 0.25, 3.5
# In bins. A narrower peak would have been a tone, so it is chance.
NARROWEST = 5
# The spectrum is pooled to about so many points.
POINTS = 2**14
# Passing tones are sought in so many pieces, at so many of their highest points. The longest piece
# is about the 50 ms of audio for which a voice holds its pitch.
PIECES, POINTS_TRIED, SHORTEST_PIECE, LONGEST_PIECE = 32, 32, 128, 2048
# The record is cut into at least so many. Noise has a line in fewer than one of a hundred.
FEWEST_PIECES, FEWEST_WITH_LINES = 16, 3
# Lines in a piece with under this share of the energy of the loudest are of no account.
FAINTEST_PIECE = 0.01
# At most so many are compared. Those of noise overlap by 0.89, and those of one note by more.
MOST_PIECES, LEAST_OVERLAP = 128, 0.75


def humps_in(spectrum: Spectrum, share: float) -> list[Hump]:
    """Of a residual that has this share of the samples' power. The narrowest come first."""
    pool = 1 + len(spectrum.power) // POINTS
    power = np.add.reduceat(spectrum.power, np.arange(0, len(spectrum.power), pool), dtype=float)
    power *= share / (power.sum() + 1e-300)
    count, unit = len(power), pool / spectrum.size
    around = np.tile(power, 3) if spectrum.is_complex else np.r_[power[::-1], power, power[::-1]]
    totals, centres = np.r_[0, around.cumsum()], count + np.arange(count)
    humps: list[Hump] = []
    half = max(1, round(NARROWEST / 2 / spectrum.length / unit))
    while half < count / 8:
        inside = totals[centres + half] - totals[centres - half]
        left, right = (
            totals[centres + (k + 2) * half] - totals[centres + k * half] for k in (-4, 2)
        )
        # The lower side of a real peak is what lies between it and 0, without the lowest part.
        is_peak = (inside > ABOVE_SIDES * np.maximum(left, right)) & (inside > LEAST_SHARE)
        is_peak &= spectrum.is_complex | (centres - count >= 3.5 * half)
        while is_peak.any():
            centre = int((inside * is_peak).argmax())
            is_peak &= np.abs(np.arange(count) - centre) > 4 * half
            taken = np.arange(centre - half, centre + half)
            frequency = (
                float(np.average(taken + (pool - 1) / (2 * pool), weights=around[count + taken]))
                * unit
            )
            frequency -= spectrum.is_complex * round(frequency)
            if all(
                abs(frequency - hump.frequency) > 3 * half * unit + hump.width for hump in humps
            ):
                humps.append(Hump(frequency, 2 * half * unit, float(inside[centre])))
        half = int(half * 1.4) + 1
    return humps


def _overlap(pieces: Array) -> float:
    """How much each piece's spectrum has in common with that of all, by Bhattacharyya's measure."""
    power = np.abs(transforms(pieces)[0](pieces)) ** 2
    shared = np.sqrt(power * power.sum(axis=0)).sum(axis=1) @ np.sqrt(power.sum(axis=1))
    return float(shared / (power.sum() + 1e-100) ** 1.5)


def _has_line(piece: Array, penalty: float) -> bool:
    spectrum = periodogram(piece, len(piece), 1e-300)
    places = np.argsort(spectrum.power)[-POINTS_TRIED:]
    places = places[np.minimum(places, spectrum.size - places) > 2 * NARROWEST]
    ratios = spectrum.power[places] / floor_near(spectrum, places / spectrum.size)
    return bool(ratios.max(initial=0) > 1.5 * penalty)


def _pieces_of(rows: Array) -> Array:
    """Tapered, and none if the record is too short to have them."""
    size = min(LONGEST_PIECE, rows.shape[1] // FEWEST_PIECES)
    if size < SHORTEST_PIECE:
        return np.empty((0, SHORTEST_PIECE))
    rows = rows[:, : rows.shape[1] // size * size].reshape(len(rows), -1, size)
    rows = np.nan_to_num(rows[:, :: 1 + rows.shape[1] // MOST_PIECES])
    pieces = joined(rows.reshape(len(rows), -1)).reshape(-1, size)
    pieces /= np.abs(rows).max() or 1.0
    return (pieces - pieces.mean(axis=1, keepdims=True)) * np.hanning(size)


def _hold_lines(pieces: Array, penalty: float) -> bool:
    energies = (np.abs(pieces) ** 2).sum(axis=1)
    chosen = np.argsort(energies)[-PIECES:]
    loudest = pieces[chosen[energies[chosen] > FAINTEST_PIECE * energies.max(initial=0)]]
    return sum(_has_line(piece, penalty) for piece in loudest) >= FEWEST_WITH_LINES


def has_passing_tones(record: Record, residual: Array, share: float, *, is_exact: bool) -> bool:
    """Whether short pieces hold lines that are not those of the whole, as in a song or a speech.

    Either the list has left them in a residual that has nearly all of the power, by this `share`,
    or it is not exact and the pieces have little in common.
    """
    if share > 1 - LEAST_SHARE:
        return _hold_lines(_pieces_of(residual), record.penalties.tone)
    if is_exact and share < LEAST_SHARE:
        return False
    pieces = _pieces_of(record.rows)
    if not len(pieces) or _overlap(pieces) > LEAST_OVERLAP:
        return False
    return _hold_lines(_pieces_of(residual) if is_exact else pieces, record.penalties.tone)
